"""The part of the document that the Dictionary workspace shows."""

from ...arrays import Array
from ...methods.contract import Story
from ...methods.inspection import Usage
from ...methods.matches import Matches
from ...sparse.dictionary import Dictionary
from ...sparse.learning import Learning
from ..model.fields import Field
from .atoms import Sheet


class DictionaryFields:
    dictionaries = Field[tuple[Dictionary, ...]]((), kept=True)
    """Those learned or loaded since the program started."""
    unsaved_dictionaries = Field[frozenset[Dictionary]](frozenset(), kept=True)
    guest = Field[Dictionary | None](None)
    """A dictionary shown in place of the method's: one being learned, or a finder's."""
    learning = Field[Learning | None](None, kept=True)
    sheet = Field[Sheet | None](None, kept=True)
    order = Field("usual")
    """How the mosaic is sorted."""
    usage = Field[Usage | None](None)
    atom = Field[int | None](None)
    probe = Field[tuple[int, int] | None](None)
    story = Field[Story | Matches | str]("")
    """Of the patch at `probe`; or why there is none."""
    coherence = Field[tuple[Array, Array] | None](None)
