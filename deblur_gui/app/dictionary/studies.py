"""What the workers find out for the workspace's pages: about one atom, and about two dictionaries."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from ...blur.kernels import point, trimmed
from ...io.dictionaries import open_dictionary
from ...lab.comparing.comparison import with_method
from ...lab.metrics import Scores, score
from ...restore.inspect.inspection import Usage, survey
from ...restore.options import Options
from ...restore.table import METHODS
from ...sparse.blurring import blur_whole
from ...sparse.dictionary import KINDS, Dictionary
from ...sparse.learning.learn import learn_dictionary
from ...sparse.measures import amplitude_spectrum, nearest_likeness, neighbours
from ...sparse.subsets import whole_of
from ...utils.arrays import Array, Region
from ...utils.errors import DeblurError
from ...utils.parallel import serial_blas
from ...utils.progress import Progress, heartbeat, span
from ..model.records import Photo, Truth
from ..model.state import State
from .atoms import Sheet, make_sheet

DCT = "dct"
"""Names a rival that is made to suit the blur."""

_NEIGHBOURS = 12
_SPECTRUM_SIDE = 65
_CONTEST_SIDE = 384
"""With no selection, two dictionaries are tried on the middle of the photo, at most this far each way."""

_DCT_MARGIN, _LARGEST_DCT, _DCT_REDUNDANCY = 7, 40, 2
"""DCT atoms are wider than the kernel by the margin, up to the largest size. There are so many for each pixel."""

_clear_likeness: WeakKeyDictionary[Dictionary, Array] = WeakKeyDictionary()


def coherence(dictionary: Dictionary, kernel: Array, progress: Progress) -> tuple[Array, Array]:
    """Each atom's likeness to its nearest neighbour, clear and blurred."""
    if dictionary not in _clear_likeness:
        _clear_likeness[dictionary] = nearest_likeness(dictionary.atoms, span(progress, 0, 0.5))
        progress = span(progress, 0.5, 1)
    return _clear_likeness[dictionary], nearest_likeness(blur_whole(dictionary.atoms, kernel), progress)


@dataclass(frozen=True, eq=False)
class Study:
    """One atom of a sheet.

    Attributes:
        spectrum, passed: The atom's amplitude at each frequency, as a share of its greatest, and the kernel's.
        nearest: The numbers of the atoms most like it and their cosines with it: clear, and then blurred.
    """

    sheet: Sheet
    atom: int
    spectrum: Array
    passed: Array
    nearest: tuple[tuple[Array, Array], tuple[Array, Array]]


def study(sheet: Sheet, atom: int, progress: Progress) -> Study:
    atoms = sheet.dictionary.atoms
    spectrum = amplitude_spectrum(atoms[atom] - atoms[atom].mean(), _SPECTRUM_SIDE)
    with serial_blas():
        clear = neighbours(atoms, atom, _NEIGHBOURS)
        progress("", 0.5, None)
        blurred = neighbours(blur_whole(atoms, sheet.kernel), atom, _NEIGHBOURS)
    passed = amplitude_spectrum(sheet.kernel, _SPECTRUM_SIDE)
    return Study(sheet, atom, spectrum / max(spectrum.max(), 1e-2), passed, (clear, blurred))


def using(options: Options, dictionary: Dictionary | None) -> Options:
    """The options with this dictionary, and with a method that can use it."""
    if dictionary and dictionary.kind not in METHODS[options.method].kinds:
        options = with_method(options, "structured" if dictionary.kind == "structured" else "direct")
    return replace(options, dictionary=dictionary)


@dataclass(frozen=True, eq=False)
class Contender:
    """One of two dictionaries, and as much as is known so far of how it does. `excuse` says why it has no result."""

    dictionary: Dictionary
    sheet: Sheet
    method: str
    result: Array | None = None
    usage: Usage | None = None
    scores: Scores | None = None
    likeness: tuple[Array, Array] | None = None
    excuse: str = ""


@dataclass(frozen=True, eq=False)
class Contest:
    """Two dictionaries on `region` of one photo. Their results are bytes for the screen."""

    contenders: tuple[Contender, ...]
    region: Region | None


def rival_named(rival: Dictionary | str, kernel: Array) -> Dictionary:
    """The dictionary itself, or the one that `DCT`, ``bundled:NAME`` or a path stands for."""
    if rival != DCT:
        return open_dictionary(rival).dictionary if isinstance(rival, str) else rival
    side = min(max(trimmed(kernel, 0.005).shape) + _DCT_MARGIN, _LARGEST_DCT)
    return learn_dictionary([], DCT, _DCT_REDUNDANCY * side**2, side, name=KINDS[DCT])


def contest(
    dictionaries: tuple[Dictionary, Dictionary],
    photo: Photo | None,
    truth: Truth | None,
    state: State,
    progress: Progress,
) -> Contest:
    """Try both, each by a method that can use it, and without the finish. Each preview is a fuller `Contest`."""
    options, kernel = state.options, point() if state.kernel is None else state.kernel
    within = state.area.box if state.area else photo.whole if photo else None
    region = within and (state.selection or Region.middle(within.shape, _CONTEST_SIDE).moved(*within[:2]))
    settings = [_unfinished(using(options, each)) for each in dictionaries]
    contenders = [
        Contender(each, make_sheet(whole_of(each), kernel), METHODS[chosen.method].title)
        for each, chosen in zip(dictionaries, settings, strict=True)
    ]

    def tried(side: int, report: Progress) -> Mapping[str, object]:
        if photo is None or region is None:
            return {"excuse": "Open a photo to compare their results."}
        try:
            restoration = state.with_recipe(options=settings[side]).composite(photo.observed(options)).of(state.area)
            image = restoration.run(span(report, 0, 0.5), region).image
            usage = survey(restoration, span(report, 0.5, 1), region)
        except DeblurError as error:
            return {"excuse": str(error)}
        part = region.slices
        scores = truth and score(
            image, truth.pixels[part], photo.pixels[part], truth.blur is None, heartbeat(report, "", 1)
        )
        return {"result": photo.show(image).levels[0], "usage": usage, "scores": scores}

    def measured(side: int, report: Progress) -> Mapping[str, object]:
        return {"likeness": coherence(dictionaries[side], kernel, report)}

    for number, (find, side) in enumerate(((tried, 0), (tried, 1), (measured, 1), (measured, 0))):
        progress("Comparing dictionaries", number / 4, Contest(tuple(contenders), region))
        report = span(lambda _, done, __: progress("Comparing dictionaries", done, None), number / 4, (number + 1) / 4)
        contenders[side] = replace(contenders[side], **find(side, report))  # type: ignore[arg-type]
    return Contest(tuple(contenders), region)


def _unfinished(options: Options) -> Options:
    has_finish = options.method == "structured"
    return replace(options, settings={**options.settings, "finish": False}) if has_finish else options
