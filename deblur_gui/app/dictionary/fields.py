"""The part of the document that the Dictionary workspace shows."""

from collections.abc import Mapping

from ...restore.contract import Story
from ...restore.inspect.inspection import Usage
from ...restore.inspect.matches import Matches
from ...sparse.dictionary import Dictionary
from ...sparse.learning.learn import Learning
from ...utils.arrays import Array
from ..model.fields import Field
from .atoms import Sheet
from .studies import DCT, Contest, Study


class DictionaryFields:
    dictionaries = Field[tuple[Dictionary, ...]]((), kept=True)
    """Those learned or loaded since the program started."""
    unsaved_dictionaries = Field[frozenset[Dictionary]](frozenset(), kept=True)
    other_layout = Field("")
    """If the last file could be read in two ways, the source that reads it in the other."""
    guest = Field[Dictionary | None](None)
    """A dictionary shown in place of the method's: one being learned, or a finder's."""
    learning = Field[Learning | None](None, kept=True)

    atoms_view = Field("mosaic")
    """``mosaic``, ``groups``, ``atlas`` or ``pair``. The page beside it is the document's `tab`."""
    order = Field("usual")
    """How the mosaic is sorted: one of `atoms.ORDERS`."""
    colouring = Field("")
    """One of `atoms.COLOURINGS`, for the mosaic."""
    atlas_colouring = Field("orientation")
    twins = Field("side")
    """How clear and blurred atoms are shown: ``side``, ``split``, ``clear`` or ``blurred``."""
    atoms_only = Field(False)
    """Whether the atoms have the whole window."""
    all_controls = Field(False)
    """Whether the Blur and Restore panels are unfolded."""

    atom = Field[int | None](None)
    group = Field[int | None](None)
    picked = Field[frozenset[int]](frozenset())
    """The atoms that are selected."""
    probe = Field[tuple[int, int] | None](None)
    rival = Field[Dictionary | str](DCT)
    """What the dictionary is compared with: another, ``dct``, ``bundled:NAME`` or a path."""

    sheet = Field[Sheet | None](None, kept=True)
    """The whole dictionary, with any atoms that are switched off."""
    usage = Field[Usage | None](None)
    atlas = Field[tuple[Dictionary, Array] | None](None)
    study = Field[Study | None](None)
    contest = Field[Contest | None](None)
    coherence = Field[tuple[Array, Array] | None](None)
    story = Field[Story | Matches | str]("")
    """Of the patch at `probe`; or why there is none."""
    influences = Field[tuple[str, ...]](())
    """Sentences on what else acted on that patch."""
    excuses = Field[Mapping[str, str]]({})
    """For each of the fields above whose work failed or was cancelled, why it is empty."""

    @property
    def sheet_usage(self) -> Usage | None:
        """The usage, if it is that of the atoms on show."""
        usage, sheet = self.usage, self.sheet
        return usage if usage and sheet and usage.dictionary is sheet.dictionary else None
