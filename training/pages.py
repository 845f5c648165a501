"""Photographed pages and signs from the simulated camera, on which the finder of lettering is fitted and tried."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from deblur_gui import deblur
from deblur_gui.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.blur import shapes
from deblur_gui.finders.edges.tracing import Trail
from deblur_gui.finders.lettering import search
from deblur_gui.finders.lettering.inking import Lettering
from deblur_gui.finders.lettering.paper import sheet_of
from deblur_gui.finders.lettering.proofs import Proofs
from deblur_gui.finders.one_click.candidates import alike, widest_blur
from deblur_gui.finders.one_click.sharpness import sharpness
from deblur_gui.finders.pyramid import Pyramid
from deblur_gui.lab.optics import Optics
from deblur_gui.progress import silent
from deblur_gui.sparse.examples import specimen_lines
from deblur_gui.sparse.storage import bundled

from . import judge, shots, sources
from .cases import gains
from .run import Example, Run
from .scenes import Random, blobs, log_uniform

_FINE = 3
_WORDS = " ".join(specimen_lines()).split()


def sheet(rng: Random, fonts: list[Path], side: int, zoom: float) -> Array:
    """One block of text with margins, in any ink on any paper, unevenly lit. Some are signs, in large letters."""
    size = zoom * (log_uniform(rng, 30, 60) if rng.random() < 0.2 else log_uniform(rng, 13, 30))
    font = ImageFont.truetype(fonts[rng.integers(len(fonts))], _FINE * size)
    cover, pitch = Image.new("L", (_FINE * side,) * 2), _FINE * size * rng.uniform(1.2, 1.9)
    left, top = rng.uniform(-0.1, 0.25, 2) * cover.width
    for row in np.arange(top, cover.height * rng.uniform(0.7, 1.2), pitch):
        words = rng.choice(_WORDS, max(int(side / size / 2.3 * rng.uniform(0.7, 1.2)), 1))
        ImageDraw.Draw(cover).text((left, row), " ".join(words), 255, font)
    inked = np.asarray(cover.rotate(rng.normal(0, 2.5), Image.Resampling.BILINEAR).reduce(_FINE))[..., None] / 255
    paper = np.clip(rng.uniform(0.45, 0.97) + rng.normal(0, rng.choice([0.01, 0.08]), 3), 0, 1)
    ink = paper * rng.uniform(0.03, 0.45)
    paper, ink = (ink, paper) if rng.random() < 0.15 else (paper, ink)
    light = 1 - rng.uniform(0, 0.2) * np.abs(blobs(rng, side, int(rng.integers(2, 4)))).clip(0, 2.5)
    return ((paper + (ink - paper) * inked) * light[..., None]).astype(np.float32)


def paused(rng: Random, optics: Optics) -> Optics:
    """The same path, on which the camera lingered at some places and hurried past others."""
    pace = ndimage.gaussian_filter1d(rng.normal(size=len(optics.weights)), rng.uniform(15, 80))
    weights = optics.weights * np.exp(rng.uniform(0.3, 1.2) * pace / pace.std())
    return replace(optics, offsets=optics.offsets - np.average(optics.offsets, weights=weights), weights=weights)


def shoot(rng: Random, fonts: list[Path], side: int, zoom: float = 1, is_sharp: bool = False) -> shots.Shot:
    """`zoom` makes both the letters and the blur larger."""
    optics = shots.random_optics(rng, 38 * zoom, 6 * zoom)
    if is_sharp or rng.random() < 0.1:
        optics = Optics.of(shapes.gaussian(rng.uniform(0.2, 0.7) if is_sharp else zoom * rng.uniform(0.9, 2.2)))
    optics = paused(rng, optics) if np.ndim(optics.twists) and rng.random() < 0.6 else optics
    camera = shots.harsh_camera(rng, optics, side) if rng.random() < 0.3 else shots.kind_camera(rng, optics)
    camera = replace(camera, noise=min(camera.noise, 3 / 255), jpeg=int(rng.uniform(75, 96)))
    scene = np.rot90(sheet(rng, fonts, side + 2 * camera.reach((side, side)), zoom), rng.choice(2, p=[0.85, 0.15]))
    photo, truth = camera.shoot(scene, int(rng.integers(2**31)))
    return shots.Shot(to_float(to_bytes(photo)), truth, camera)


def _lettering_row(run: Run, fonts: list[Path], number: int) -> Example:
    """The features of a page or of another scene, which may hold signs."""
    rng = run.random(1, number)
    is_page, side = bool(rng.random() < 0.35), int(rng.integers(260, 380))
    if is_page:
        image = shoot(rng, fonts, side).photo
        image = luminance(image) if rng.random() < 0.35 else image
    else:
        camera = shots.kind_camera(rng, shots.random_optics(rng, 40, 2))
        image = shots.shoot(rng, run.scenes, camera, side, kind=rng.choice(["photo", "town", "night"])).photo
    return {"features": sheet_of(Pyramid(image, silent), image).features, "is_page": np.array(is_page)}


def _example(run: Run, fonts: list[Path], number: int) -> Example:
    """The features of one page's candidates, and what each of them really gained."""
    rng = run.random(2, number)
    is_sharp, zoom = bool(rng.random() < 0.14), rng.choice([1, rng.uniform(1.4, 2.2)], p=[0.8, 0.2])
    shot = shoot(rng, fonts, round(290 * zoom**0.7), zoom, is_sharp)
    grey, true = luminance(shot.photo), Trail(shot.camera.optics.kernel(), 1)
    photo = Pyramid(grey, silent)
    lettering, size = Lettering(photo, sheet_of(photo, grey).is_dark_ink), widest_blur(photo)
    proofs, found = Proofs(lettering, sharpness(photo, silent)), search.gather(lettering, size, silent)
    if not found:
        return {}
    # The search goes on with the judge's favourites, which are mostly those nearest to the truth.
    found.sort(key=lambda each: rng.normal(0, 0.04) - alike(each.trail or Trail(each.blur.kernel, 1), true))
    finer = [search.perfected(lettering, each, size, silent) for each in [each for each in found if each.trail][:1]]
    found += finer + ([] if found[0].trail else search.nudged(found[0]))
    atoms, reach = bundled("text-groups"), max(true.kernel.shape) // 2 + 2
    results = (deblur(grey, each.blur.kernel, quality="fast", dictionary=atoms, automask=False) for each in found)
    return {
        "features": np.array([proofs.features(each) for each in found]),
        "outcomes": np.array([gains(grey, shot.truth, result.image, reach) for result in results]),
        "seen": proofs.as_it_is(),
        "kind": np.array("sharp" if is_sharp else "page"),
    }


def train(run: Run) -> None:
    fonts = sources.faces(run.work)
    paths = run.examples("rows", range(run.sizes["scenes"]), partial(_lettering_row, run, fonts))
    features, is_page = (np.array([np.load(path)[name] for path in paths]) for name in ("features", "is_page"))
    measured = run.examples("pages", range(run.sizes["pages"]), partial(_example, run, fonts))
    judge.fit(measured, run.output("networks/pages.npz"), lettering=judge.logistic(features, is_page))
