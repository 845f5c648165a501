"""The experiments of Lou, Bertozzi and Soatto, "Direct sparse deblurring", 2011. Published figures are from table 1."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...api.find import find_blur
from ...blur.model import Blur
from ...estimate.papers import union
from ...restore.options import Options
from ...restore.papers.direct import AS_PRINTED
from ...sparse.dictionary import Dictionary
from ...sparse.learning.examples import OVERSAMPLING, page, photo, snapshot, specimen_lines
from ...sparse.learning.learn import learn_dictionary
from ...utils.arrays import Array
from ...utils.progress import Progress
from ..simulation.trial import simulate
from .experiment import (
    PHOTOS,
    STRUCTURED,
    TOTAL_VARIATION,
    Case,
    Paper,
    Restore,
    Row,
    gaussian_window,
    middle_of,
    restored,
    tuned,
)

_NOISE = 5 / 255
_TEXT_SIZE = 14
_LINES = [
    "Every morning the harbour pilot",
    "walked along the quay, counting",
    "boats that had returned by dawn.",
    "Fog lay thick over the channel",
    "while gulls argued above it.",
]
_MEAN, _WEIGHTED = AS_PRINTED | {"stitch": "mean"}, AS_PRINTED | {"stitch": "weighted"}

_Atoms = Callable[[Case, Progress], Dictionary]


def _text_case(picture: str, seed: int) -> Case:
    if picture == "rasterised":
        sharp = page(_LINES, _TEXT_SIZE)
    else:
        sharp = snapshot(page(_LINES, OVERSAMPLING * _TEXT_SIZE), np.random.default_rng(seed))
    blur = Blur(gaussian_window(5, 1))
    return Case(simulate(sharp, blur.kernel, _NOISE, seed=seed), blur, seed, [page(specimen_lines(), _TEXT_SIZE)])


def _photo_case(picture: str, seed: int) -> Case:
    (sharp, rest), blur = middle_of(picture, 128), Blur(gaussian_window(9, 1))
    return Case(simulate(sharp, blur.kernel, _NOISE, seed=seed), blur, seed, rest)


def _texture_case(picture: str, seed: int) -> Case:
    upper, lower = np.array_split(photo(picture), 2)
    blur = Blur(gaussian_window(9, 2))
    return Case(simulate(lower[50:210, 170:330], blur.kernel, _NOISE, seed=seed), blur, seed, [upper])


def _atoms(count: int, size: int, kind: str = "patches") -> _Atoms:
    return lambda case, progress: learn_dictionary(
        case.examples, kind, count, size, case.seed, rounds=6, samples=20_000, progress=progress
    )


def _photographed_atoms(case: Case, progress: Progress) -> Dictionary:
    sheet, rng = page(specimen_lines(), OVERSAMPLING * _TEXT_SIZE), np.random.default_rng(case.seed + 1)
    return learn_dictionary(
        [snapshot(sheet, rng) for _ in range(3)], "patches", 20_000, 10, case.seed, progress=progress
    )


def _direct(atoms: _Atoms, settings: Mapping[str, object]) -> Restore:
    return lambda case, progress: restored(
        case, Options("direct", dictionary=atoms(case, progress), settings=settings), progress
    )


def _union(sigmas: tuple[float, ...], changes: Mapping[str, object], case: Case, progress: Progress) -> Array:
    settings = {"candidates": ";".join(f"gaussian:{each}" for each in sigmas), "patch": 6, **changes}
    atoms = _atoms(10_000, 12)(case, progress)
    image = find_blur(
        case.trial.blurred, "union", None, atoms, settings=settings, automask=False, progress=progress
    ).image
    assert image is not None
    return image


_RAW_TEXT, _RAW = _atoms(20_000, 10), _atoms(20_000, 16)

TEXT = Paper(
    "Lou: text",
    "Section 3.1. A page under a 5 × 5 Gaussian of sigma 1, with noise 5, is restored from 20,000 raw patches of "
    "10 px in the same font.",
    "The paper's pages are pure black and white, and ours have grey edges, so only the order can be compared. "
    "Its figures are the means of two pages. Choose the photographed page to see the rasteriser's atoms fail.",
    "rmse",
    ("rasterised", "photographed"),
    _text_case,
    (
        Row(TOTAL_VARIATION, tuned("tv"), "64.51"),
        STRUCTURED,
        Row("As printed, mean", _direct(_RAW_TEXT, _MEAN)),
        Row("As printed, weighted", _direct(_RAW_TEXT, _WEIGHTED), "14.21"),
        Row("With our additions", _direct(_RAW_TEXT, {})),
        Row("The same, atoms as a camera sees them", _direct(_photographed_atoms, {})),
    ),
)

BLIND = Paper(
    "Lou: text, blur unknown",
    "Section 3.2. The same page is coded on 10,000 atoms under three blurs at once. Case A has sigmas 0.5, 1 and 1.5, "
    "and so the true one; case B has 0.6, 0.9 and 1.2.",
    "The paper's text gives no figures for this. Its pages are pure black and white, and ours has grey edges.",
    "rmse",
    ("rasterised",),
    _text_case,
    (
        Row("The blur known, as printed", _direct(_atoms(10_000, 12), _WEIGHTED | {"patch": 6})),
        Row("Case A, as printed", partial(_union, (0.5, 1, 1.5), union.AS_PRINTED), "almost as good"),
        Row("Case B, as printed", partial(_union, (0.6, 0.9, 1.2), union.AS_PRINTED)),
        Row("Case A, with our additions", partial(_union, (0.5, 1, 1.5), {})),
        Row("Case B, with our additions", partial(_union, (0.6, 0.9, 1.2), {})),
        Row("Our own range of blurs", partial(_union, (), {})),
    ),
)

PHOTO = Paper(
    "Lou: photos",
    "Section 3.3. A photo under a 9 × 9 Gaussian of sigma 1, with noise 5, is restored from 20,000 raw patches of "
    "16 px from like photos.",
    "The paper's figures are the means of its rose, koala and castle. We have other photos, and take the like patches "
    "from the parts of each that lie outside the crop.",
    "rmse",
    PHOTOS,
    _photo_case,
    (
        Row(TOTAL_VARIATION, tuned("tv"), "10.24"),
        STRUCTURED,
        Row("As printed, mean", _direct(_RAW, _MEAN), "9.29"),
        Row("As printed, weighted", _direct(_RAW, _WEIGHTED)),
        Row("Mean, stopping at 1.15 times the noise", _direct(_RAW, _MEAN | {"tolerance": 1.15})),
        Row("With our additions", _direct(_RAW, {})),
    ),
)

TEXTURE = Paper(
    "Lou: texture",
    "Section 3.4. Half of a texture under a Gaussian of sigma 2 is restored with atoms of 16 px from its other half: "
    "20,000 raw patches, or 1,024 learned by K-SVD.",
    "The paper has another texture, and gives neither its noise nor its kernel's size; we use 5 and 9 px. "
    "Our K-SVD sees 20,000 patches, not all of them.",
    "rmse",
    ("brick",),
    _texture_case,
    (
        Row(TOTAL_VARIATION, tuned("tv"), "14.46"),
        STRUCTURED,
        Row("As printed, raw patches", _direct(_RAW, _MEAN), "8.72"),
        Row("As printed, K-SVD", _direct(_atoms(1024, 16, "ksvd"), _MEAN), "10.37"),
        Row("With our additions, raw patches", _direct(_RAW, {})),
    ),
)
