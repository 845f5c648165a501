"""The papers' own experiments, which docs/methods.md quotes."""

import numpy as np
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.sparse.examples import page, specimen_lines
from tests.scenes import degrade, psnr, sharp

PHOTOS = ("chelsea", "coins", "motorcycle")
LINES = [
    "Every morning the harbour pilot walked along",
    "the quay, counting boats that had returned",
    "before dawn. Fog lay thick over the channel",
    "while gulls argued above crates of silver fish.",
    "Nobody knew exactly when the lighthouse",
    "keeper would bring his weekly report, but",
    "visitors kept asking about buried cargo.",
]
_PROFILE = np.exp(-(np.arange(-4, 5) ** 2) / 18)
DIAGONAL, GAUSSIAN = np.eye(7) / 7, np.outer(_PROFILE, _PROFILE) / _PROFILE.sum() ** 2


def rms(decibels):
    """In grey levels."""
    return 255 * 10 ** (-decibels / 20)


def aligned_psnr(image, truth):
    """After the best shift to a quarter pixel, without a 15 px frame: a found kernel's position is arbitrary."""

    def at(shift):
        return psnr(ndimage.shift(image, shift, order=1)[15:-15, 15:-15], truth[15:-15, 15:-15])

    best = np.zeros(2)
    for step in (1, 0.25):
        best = max((best + step * (np.array(place) - 2) for place in np.ndindex(5, 5)), key=at)
    return at(best)


def union():
    print("union, on text under a Gaussian of sigma 1 and noise 5: RMS in grey levels")
    atoms = dg.learn_dictionary([page(specimen_lines(), 12)], atoms=10_000, size=14)
    blurred, truth = degrade(page(LINES, 12), shapes.gaussian(1), 5 / 255)
    known = dg.deblur(blurred, shapes.gaussian(1), "direct", noise=5 / 255, dictionary=atoms).image
    print(f"  input {rms(psnr(blurred, truth)):.1f}, known blur {rms(psnr(known, truth)):.1f}")
    for case, sigmas in {"A": (0.5, 1, 1.5), "B": (0.6, 0.9, 1.2), "default": ()}.items():
        settings = {"candidates": ";".join(f"gaussian:{sigma}" for sigma in sigmas)}
        printed, ours = (
            dg.find_blur(blurred, "union", dictionary=atoms, settings=settings | {"shortlist": on})
            for on in (False, True)
        )
        print(
            f"  {case}: as printed {rms(psnr(printed.image, truth)):.1f}, with the shortlist "
            f"{rms(psnr(ours.image, truth)):.1f}, sigma {ours.parameters['sigma']:.2f}"
        )


def learners():
    print("adaptive and coupled, on photos with noise 0.5: mean ISNR in dB (RMSE) of their own image, then deblur's")
    for finder, name, kernel in [
        ("adaptive", "diagonal", DIAGONAL),
        ("coupled", "diagonal", DIAGONAL),
        ("coupled", "Gaussian", GAUSSIAN),
    ]:
        printed = {"edges": False, "coarse_to_fine": False}
        printed |= {"kernel_step": "tikhonov"} if finder == "adaptive" else {}
        cases = [degrade(sharp(photo, 200), kernel, 0.5 / 255) for photo in PHOTOS]
        before = np.array([aligned_psnr(*case) for case in cases])
        known = np.array([aligned_psnr(dg.deblur(blurred, kernel).image, truth) for blurred, truth in cases])
        print(f"  {finder}, {name}: input RMSE {rms(before).mean():.1f}, true kernel {np.mean(known - before):.1f}")
        for label, settings in [("as printed", printed), ("with additions", {})]:
            scores = []
            for blurred, truth in cases:
                blur = dg.find_blur(blurred, finder, 11, settings=settings)
                scores.append(
                    [aligned_psnr(each, truth) for each in (blur.image, dg.deblur(blurred, blur.kernel).image)]
                )
            figures = (f"{np.mean(after - before):.1f} ({rms(after).mean():.1f})" for after in np.transpose(scores))
            print(f"    {label}: {', '.join(figures)}", flush=True)


def uncertain():
    print("uncertain, on photos with noise 1: mean PSNR in dB")
    runs = {
        "structured": ("structured", {}),
        "tv": ("tv", {}),
        "as printed": ("uncertain", {"doubt": 0, "rematch": False}),
        "with additions": ("uncertain", {}),
        "without pruning": ("uncertain", {"prune": False}),
    }
    for label, stretch, speckle in [("10% too long", 1.1, 0.3), ("10% too short", 0.9, 0.3), ("exact", 1, 0)]:
        rng, scores = np.random.default_rng(0), []
        for seed, photo in enumerate((*PHOTOS, "brick"), 20):
            kernel = np.pad(shapes.shake(13, seed), 2)
            centre = np.reshape(kernel.shape, (2, 1, 1)) // 2
            rough = ndimage.map_coordinates(kernel, centre + (np.indices(kernel.shape) - centre) / stretch, order=1)
            rough *= rng.lognormal(0, speckle, kernel.shape)
            blurred, truth = degrade(sharp(photo, 256), kernel, 1 / 255)
            images = [dg.deblur(blurred, rough, method, settings=own).image for method, own in runs.values()]
            scores.append([aligned_psnr(image, truth) for image in (blurred, *images)])
        figures = (f"{name} {score:.2f}" for name, score in zip(("input", *runs), np.mean(scores, 0), strict=True))
        print(f"  {label}: {', '.join(figures)}", flush=True)


def main(_flags):
    union()
    learners()
    uncertain()
