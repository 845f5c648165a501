"""The bundled samples, named ``sample:NAME`` wherever an image is named."""

from dataclasses import dataclass

from ...blur.model import Blur
from ...io.images import read_image
from ...io.model.picture import Picture
from ...sparse.learning.examples import OVERSAMPLING, page, photo, photographed
from ...utils.arrays import Array, to_bytes, to_float
from ...utils.settings import one_of
from .trial import simulate

PREFIX = "sample:"

_PAGE = [
    "A patch of a sharp picture is a sum",
    "of a few atoms. Blur the picture, and",
    "it is the same sum of blurred atoms.",
    "So find the sum that fits the blur,",
    "then swap each atom for its clear",
    "twin. Nothing is ever inverted, and",
    "the noise has no way to grow: 1, 2, 3.",
    "Five boxing wizards jump quickly!",
    "A few wrong patches do little harm,",
    "since many others cover each pixel.",
]
_TEXT_SIZE, _TILT = 18, 1.2
_INK, _PAPER = 0.12, 0.86


@dataclass(frozen=True)
class Sample:
    """A photo from scikit-image, or our page of text. If `blur` is given, we blur it by that."""

    title: str
    source: str
    blur: str = ""


BLURRED = {
    "clock": Sample("Clock", "clock"),
    "shaken-motorcycle": Sample("Camera shake", "motorcycle", "shake:19,4"),
    "moving-cat": Sample("Motion", "chelsea", "motion:17,30"),
    "defocused-coins": Sample("Defocus", "coins", "defocus:4.5"),
    "shaken-page": Sample("Page", "page", "shake:11,3"),
}
_UNSEEN = "chelsea coins motorcycle brick page"
_TRAINED_ON = "astronaut camera coffee grass gravel retina rocket text"  # these flatter the bundled dictionaries
SHARP = {name: Sample(name.capitalize(), name) for name in _UNSEEN.split()}
SHARP |= {name: Sample(f"{name.capitalize()} (trained on)", name) for name in _TRAINED_ON.split()}
SAMPLES = BLURRED | SHARP


def _page() -> Array:
    """Our page as a camera sees it: between the pixels, a little tilted, and grey on grey."""
    return _INK + (_PAPER - _INK) * photographed(page(_PAGE, OVERSAMPLING * _TEXT_SIZE), _TILT)


def load_sample(name: str) -> tuple[Picture, Array | None]:
    """A sample and, if we blurred it, its truth."""
    sample = one_of(SAMPLES, name, "sample")
    pixels = _page() if sample.source == "page" else photo(sample.source)
    if not sample.blur:
        return Picture(pixels), None
    trial = simulate(pixels, Blur.parse(sample.blur).kernel, 1 / 255)
    return Picture(to_float(to_bytes(trial.blurred))), trial.truth


def read_source(source: str) -> Picture:
    """Open a file, or ``sample:NAME``."""
    return load_sample(source.removeprefix(PREFIX))[0] if source.startswith(PREFIX) else read_image(source)
