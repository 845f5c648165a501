"""The experiments of Hu, Huang and Yang, 2010, and of Yin, Gao, Tien and Cai, 2014, with each of our additions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...api.find import find_blur
from ...blur import shapes
from ...blur.model import Blur
from ...estimate.papers import adaptive, coupled
from ...restore.options import Options
from ...utils.arrays import Array
from ..simulation.trial import simulate
from .experiment import PHOTOS, Case, Paper, Restore, Row, gaussian_window, middle_of, restored

_SIDE, _KERNEL_SIDE = 160, 11


def _shaken_case(picture: str, seed: int) -> Case:
    blur = Blur(shapes.shake(7, len(PHOTOS) * seed + PHOTOS.index(picture)))
    return Case(simulate(middle_of(picture, _SIDE)[0], blur.kernel, 0.5 / 255, seed=seed), blur, seed)


def _case(kernel: Array, picture: str, seed: int) -> Case:
    return Case(simulate(middle_of(picture, _SIDE)[0], kernel, bsnr=40, seed=seed), Blur(kernel), seed)


def _found(finder: str, settings: Mapping[str, object]) -> Restore:
    return lambda case, progress: find_blur(
        case.trial.blurred, finder, _KERNEL_SIDE, settings=settings, automask=False, progress=progress
    )


def _rows(finder: str, final: Options, printed: Row, without: Mapping[str, Mapping[str, object]]) -> tuple[Row, ...]:
    """The paper's method between its first guess and the truth, all restored as the finder restores."""
    guess = Blur.of("gaussian", sigma=1)
    without = {
        "sharp edges": {"edges": False},
        "the dictionary": {"dictionary": False},
        "coarse to fine": {"coarse_to_fine": False},
        **without,
    }
    return (
        Row(
            "The first guess, untouched",
            lambda case, progress: replace(guess, image=restored(replace(case, given=guess), final, progress, False)),
        ),
        printed,
        Row("With our additions", _found(finder, {})),
        *(Row(f"Ours, without {part}", _found(finder, settings)) for part, settings in without.items()),
        Row("The true kernel", lambda case, progress: restored(case, final, progress, False)),
    )


HU = Paper(
    "Hu: random kernels",
    "Figure 2. A photo under a random shake is restored by Richardson-Lucy, with the kernel that the adaptive "
    "dictionary finds. We then leave out each part of our version in turn.",
    "The paper's figure is the mean of two other photos, whose errors before deblurring it does not give, nor its "
    "kernels or noise. Ours are 7 px shakes with noise 0.5.",
    "rmse",
    PHOTOS,
    _shaken_case,
    _rows(
        "adaptive",
        adaptive.FINAL,
        Row("As printed", _found("adaptive", adaptive.AS_PRINTED), "6.84"),
        {"refitting the codes": {"refit": False}, "the L1 kernel step": {"kernel_step": "tikhonov"}},
    ),
    blind=True,
)

YIN = Paper(
    "Yin: Gaussian blur",
    "Table 3. A photo under a 9 × 9 Gaussian of sigma 3, at a BSNR of 40 dB, is restored with the kernel that the "
    "coupled dictionaries find. We then leave out each part of our version in turn.",
    "The paper's figure is the mean of eight other photos, of 256 px. The same table has Hu's method below 0 dB on "
    "seven of them.",
    "isnr",
    PHOTOS,
    partial(_case, gaussian_window(9, 3)),
    _rows("coupled", coupled.FINAL, Row("As printed", _found("coupled", coupled.AS_PRINTED), "0.45"), {}),
    blind=True,
)

YIN_STREAK = replace(
    YIN,
    title="Yin: a streak",
    setup="The experiment of table 3, under a diagonal streak of 7 px.",
    differences="The paper has no such experiment.",
    case=partial(_case, np.eye(7, dtype=np.float32) / 7),
    rows=tuple(replace(row, published="") for row in YIN.rows),
)

YIN_SIZES = replace(
    YIN,
    title="Yin: the dictionary's size",
    setup="Section 4.1. The experiment of table 3 is run with dictionaries from 128 to 2,048 atoms.",
    differences="The paper plots the PSNR of one other photo, and finds it highest at 1,600 atoms; table 3 has that "
    "photo's ISNR. We run four of its seven sizes.",
    rows=tuple(
        Row(
            f"{version}, {atoms:,} atoms",
            _found("coupled", {**settings, "atoms": atoms}),
            "0.74, the best" if settings and atoms == 1600 else "",
        )
        for version, settings in (("As printed", coupled.AS_PRINTED), ("Ours", {}))
        for atoms in (128, 512, 1600, 2048)
    ),
)
