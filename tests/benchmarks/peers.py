"""Quality and time against scikit-image and BM3D, on grey photos.

Each peer gets the true noise, a padded border, and for each case the setting that scores best against the truth.
Our methods get the true noise and their defaults.
"""

from functools import partial

import numpy as np
from scipy import ndimage, signal
from skimage import restoration

import deblur_gui as dg
from deblur_gui.blur import shapes
from tests.benchmarks.common import enlarged, photos, timed
from tests.scenes import degrade, psnr

BLURS = [(shapes.gaussian(1.6), 2), (shapes.defocus(5), 2), (shapes.motion(15, 30), 2.5), (shapes.shake(21, 7), 2.5)]


def padded(restore, blurred, kernel, noise, setting):
    margin = 2 * max(kernel.shape)
    wide = np.pad(blurred, margin, "edge")
    inside = np.outer(*(signal.windows.tukey(side, 2 * margin / side) for side in wide.shape)).astype(np.float32)
    wide = inside * wide + (1 - inside) * ndimage.gaussian_filter(wide, margin / 6, mode="wrap")
    return restore(wide, kernel, noise, setting)[margin:-margin, margin:-margin]


def bm3d(image, kernel, noise, _setting):
    np.trapz = np.trapezoid  # noqa: NPY201 (bm3d still calls the old name)
    import bm3d

    return bm3d.bm3d_deblurring(image[..., None].astype(float), noise, kernel).squeeze()


def lucy(image, kernel, _noise, iterations):
    return restoration.richardson_lucy(np.maximum(image, 0.002), kernel, iterations, filter_epsilon=1e-6)


def wiener(image, kernel, _noise, balance):
    return restoration.wiener(image, kernel, balance)


def ours(method, quality, blurred, kernel, noise, _setting):
    return dg.deblur(blurred, kernel, method, quality, noise).image


CONTENDERS = {
    "structured, fast": (partial(ours, "structured", "fast"), [None]),
    "structured, standard": (partial(ours, "structured", "standard"), [None]),
    "structured, best": (partial(ours, "structured", "best"), [None]),
    "tv": (partial(ours, "tv", "standard"), [None]),
    "wiener": (partial(ours, "wiener", "standard"), [None]),
    "richardson-lucy": (partial(ours, "richardson-lucy", "standard"), [None]),
    "scikit-image Wiener": (partial(padded, wiener), np.geomspace(0.001, 0.3, 11).tolist()),
    "scikit-image Richardson-Lucy": (partial(padded, lucy), [8, 12, 20, 30, 45, 70]),
    "BM3D": (partial(padded, bm3d), [None]),
}


def main(flags):
    scenes = photos(flags)
    cases = [
        (*degrade(scene[:512, :512], kernel, noise / 255), kernel, noise / 255)
        for scene in scenes
        for kernel, noise in BLURS
    ]
    kernel, noise = BLURS[-1][0], BLURS[-1][1] / 255
    megapixel, _ = degrade(enlarged(scenes[0], *np.add(kernel.shape, 999)), kernel, noise)
    print(f"{'blurred':30}{np.mean([psnr(case[0], case[1]) for case in cases]):6.2f} dB")
    points = {}
    for name, (restore, settings) in CONTENDERS.items():
        scores = np.array(
            [[psnr(restore(b, k, n, setting), truth) for setting in settings] for b, truth, k, n in cases]
        )
        usual = settings[scores.mean(0).argmax()]
        seconds = timed(restore, megapixel, kernel, noise, usual, repeats=1 if name == "BM3D" else 3)[1]
        points[name] = seconds, scores.max(1).mean()
        print(f"{name:30}{points[name][1]:6.2f} dB {seconds:7.2f} s a megapixel", flush=True)
    if flags.plot:
        plot(points, flags.plot)


def plot(points, path):
    from matplotlib.figure import Figure

    figure = Figure((8, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*list(points.values())[:3], strict=True), color="#2f6fde", linewidth=1)
    for name, point in points.items():
        is_peer = name.startswith(("scikit", "BM3D"))
        axes.plot(*point, "s" if is_peer else "o", color="#e07b12" if is_peer else "#2f6fde")
        axes.annotate(name, point, xytext=(7, -7), textcoords="offset points", fontsize=9)
    axes.set(
        xscale="log", xlabel="Seconds a megapixel", ylabel="PSNR (dB)", title="deblur-gui (blue) and its peers (orange)"
    )
    axes.margins(0.12)
    axes.grid(alpha=0.25)
    figure.savefig(path, dpi=110)
