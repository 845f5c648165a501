"""One click's choice, on simulated photos of scenes that nothing was trained on.

Every candidate is undone on the whole photo. An estimator is ablated by striking out its candidates.
"""

import multiprocessing
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from deblur_gui import Blur
from deblur_gui.camera.levels import Levels
from deblur_gui.estimate import one_click
from deblur_gui.estimate.candidates.table import SOURCES
from deblur_gui.estimate.contract import Question
from deblur_gui.estimate.select import selected
from deblur_gui.estimate.wishes import Wishes
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.utils.progress import silent
from training.cases import HARM, gains, merit
from training.scenes import Scenes
from training.situations import random_situation

CASES = 200
BANDS = (-99, 0, 1, 2, 4, 7, 99)
scenes = None


def outcomes(seed):
    """The photo's sort, whether it is sharp and was called so, and each candidate with its real gain and merit."""
    sort, pixels, truth, is_sharp = random_situation(np.random.default_rng([99, seed]), scenes)
    evidence = one_click.evidence_of(Question(Levels.of(pixels).exposed(pixels), None, None, None), Wishes(), silent)
    tried, rows = one_click.search(evidence, Wishes(), silent) if evidence else [], []
    for each in tried:
        result = Restoration.of(pixels, each.scored.blur, Options()).run().image
        gain, ssim = gains(pixels, truth, result, max(each.scored.blur.kernel.shape) // 2 + 4)
        rows.append((each.candidate.source, each.scored, gain, merit(gain, ssim), each.features))
    return sort, is_sharp, bool(evidence) and one_click.left_alone(evidence, tried).confidence >= 0.5, rows


def chosen(rows, struck=lambda source, blur: False):
    """The real gain and merit of the selection's choice, or nothing if it leaves the photo alone."""
    rows = [row for row in rows if not struck(row[0], row[1].blur)]
    answer = selected([row[1] for row in rows], Blur.none())
    same = (row for row in rows if row[1].blur.kernel is answer.kernel and row[1].blur.strength == answer.strength)
    return next((row[2:4] for row in same if row[1].blur.is_lettering == answer.is_lettering), None)


def summary(name, cases, choose):
    taken = np.array([choose(rows) or (0, 0) for *_, rows in cases])
    print(f"{name:22} {len(cases):4} photos {taken[:, 0].mean():5.2f} dB {np.mean(taken[:, 1] < HARM):5.1%} harmed")


def report(cases):
    predicted, real = np.array([(row[1].prediction.gain, row[2]) for *_, rows in cases for row in rows]).T
    for band in np.unique(bands := np.digitize(predicted, BANDS)):
        own, said = real[bands == band], predicted[bands == band].mean()
        print(f"Predicted {said:5.1f} dB: gained {own.mean():5.1f} ± {own.std():.1f}, of {own.size}")
    blurred, sharp = ([case for case in cases if case[1] == wanted] for wanted in (False, True))
    summary("One click", blurred, chosen)
    summary("A perfect choice", blurred, lambda rows: max((row[2:4] for row in rows if row[3] > 0), default=None))
    for sort in sorted({case[0] for case in blurred}):
        summary(f"  {sort}", [case for case in blurred if case[0] == sort], chosen)
    for name in SOURCES:
        summary(f"Without {name}", blurred, partial(chosen, struck=lambda source, _, name=name: source == name))
    summary("Without gentler", blurred, partial(chosen, struck=lambda _, blur: blur.strength < 1))
    print(f"{sum(bool(chosen(rows)) for *_, rows in sharp)} of {len(sharp)} sharp photos were changed.")
    print(f"{sum(called and not chosen(rows) for *_, called, rows in blurred)} blurred ones were called sharp.")


def main(flags):
    global scenes
    os.environ["DEBLUR_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        scenes = Scenes(Path(flags.work or scratch), flags.photos and Path(flags.photos), unseen=True)
    with multiprocessing.get_context("fork").Pool() as pool:
        report(pool.map(outcomes, range(CASES), 1))
    del os.environ["DEBLUR_THREADS"]
