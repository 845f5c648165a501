"""Fitting the quality predictor, on the candidates that one click really finds for simulated photos."""

from functools import partial

import numpy as np
import torch
from scipy import signal, special
from skimage.metrics import structural_similarity
from torch import Tensor
from torch.nn import functional

from deblur_gui.blur import scaling
from deblur_gui.camera import colour
from deblur_gui.camera.levels import Levels
from deblur_gui.estimate import one_click
from deblur_gui.estimate.candidates import fields
from deblur_gui.estimate.contract import Question
from deblur_gui.estimate.photo.pyramid import Pyramid
from deblur_gui.estimate.photo.sharpness import read_sharpness
from deblur_gui.estimate.scoring import predictor
from deblur_gui.estimate.scoring.features import Features
from deblur_gui.estimate.scoring.trials import Trial
from deblur_gui.estimate.select import Prediction
from deblur_gui.utils.arrays import Array
from deblur_gui.utils.progress import silent

from . import perceptron
from .cases import merit, moved, peak
from .run import Example, Run
from .situations import SORTS, UNEVEN, random_situation

_DRAWS = {"photos": SORTS, "uneven": UNEVEN, "sharp": {"sharp": 1.0}}
"""Too few of the first get a field of softness, or are sharp and yet get a candidate. The others make up for that."""

_WORST, _BEST = -3.0, 14.0
"""Gains beyond these, in dB, call for the same choice."""

_SHARP = -1.0
"""Whatever is done to a sharp photo counts as this at best, though it may have taken some noise away."""

_SOFT_SCENE = 1.3
"""A scene whose sharpest part reads as softer than this is only some background, and no example of a sharp photo."""

_UNLUCKY, _JITTER = 0.1, 0.1
"""The share of gains that should lie under the predicted quantile; and the noise on the features."""

_MEMBERS, _DECAY = 8, 2.0
"""The weight decay and the number of steps were chosen by cross-validation, and with real photos in view."""


def _scores(trial: Trial, images: list[Array], truth: Array, reach: int) -> tuple[float, float]:
    """The PSNR and the SSIM of images of the trial's windows, against the truth moved to where it fits them best."""
    roomy, weights = np.pad(truth, reach + 3, "reflect"), [window.weight for window in trial.windows]
    around = [
        roomy[window.region.moved(reach + 3, reach + 3).grown(reach + 3, reach + 3).slices] for window in trial.windows
    ]
    fit = np.zeros((2 * reach + 1,) * 2)
    for image, part, weight in zip(images, around, weights, strict=True):
        seen, part = image - image.mean(), part[3:-3, 3:-3].astype(float) - image.mean()
        fit += weight * (
            2 * signal.correlate(part, seen, "valid", "fft")
            - signal.correlate(part**2, np.ones_like(seen), "valid", "fft")
        )
    corner = np.add(*peak(fit)) + 3
    wanted = [moved(part, corner, image.shape) for image, part in zip(images, around, strict=True)]
    errors = [np.mean((image - each) ** 2) for image, each in zip(images, wanted, strict=True)]
    similarities = [
        structural_similarity(image, each, data_range=1) for image, each in zip(images, wanted, strict=True)
    ]
    return -10 * np.log10(np.dot(weights, errors) + 1e-7), np.dot(weights, similarities)


def _unaided(features: Features) -> Prediction:
    """Until there is a predictor, the finish's own expectation picks the candidate to refine."""
    return Prediction(4.3 * features["expected gain"] * (1 - features["source is shake"] / 3) - 1.5, 1)


def example(run: Run, number: int, draw: str = "photos") -> Example:
    """The features of each candidate for one photo, and what it really gained on the windows where it was tried.

    `draw` is one of `_DRAWS`. A photo with no candidate gives nothing, and nor does an `uneven` one with no field.
    """
    rng = run.random(1 + list(_DRAWS).index(draw), number)
    sort, pixels, truth, is_sharp = random_situation(rng, run.scenes, _DRAWS[draw])
    levels = Levels.of(pixels)
    pixels, truth = levels.exposed(pixels), levels.exposed(truth)
    if is_sharp and read_sharpness(Pyramid(truth, silent), silent).shared > _SOFT_SCENE:
        return {}
    evidence = one_click.evidence_of(Question(pixels, None, None, None), one_click.Wishes(), silent)
    if not evidence or (draw == "uneven" and not fields.propose(evidence, silent)):
        return {}
    if not (tried := one_click.search(evidence, one_click.Wishes(), silent, _unaided, True)):
        return {}
    first = tried[0].trial
    truth = colour.split(scaling.reduced(truth, first.factor))[0]
    reach = min(max(max(each.trial.kernel.shape) for each in tried) // 2 + 4, 40)
    before = _scores(first, [each.photo for each in first.outcomes], truth, reach)
    gains = [
        np.subtract(_scores(each.trial, [outcome.finished for outcome in each.trial.outcomes], truth, reach), before)
        for each in tried
    ]
    return {
        "features": np.array([list(each.features.values()) for each in tried], np.float32),
        "names": np.array(list(tried[0].features)),
        "gains": np.array(gains),
        "is_sharp": np.array(is_sharp),
        "sort": np.array(sort),
    }


def _loss(outputs: Tensor, merits: Tensor) -> Tensor:
    """Rows come in pairs from one photo. The deviation is fitted to the downside alone, by the pinball loss."""
    gains, logs = outputs.unbind(-1)
    misses = gains - merits / predictor.UNIT
    above = merits / predictor.UNIT - (gains.detach() + float(special.ndtri(_UNLUCKY)) * logs.exp())

    def huber(values: Tensor) -> Tensor:
        return functional.smooth_l1_loss(values, torch.zeros_like(values), beta=0.3)

    pinball = torch.maximum(_UNLUCKY * above, (_UNLUCKY - 1) * above).mean()
    return 2 * huber(misses) + huber(misses[..., 0] - misses[..., 1]) + 4 * pinball


def pairs(examples: list[Example]) -> tuple[Array, Array]:
    """Every ordered pair of one photo's candidates, with each photo given about the same number."""
    rows, merits = [], []
    for each in examples:
        own = np.clip([merit(*gains) for gains in each["gains"]], _WORST, _SHARP if each["is_sharp"] else _BEST)
        count = len(own)
        for pair in np.array(list(np.ndindex(count, count)) * max(round(20 / count**2), 1)):
            rows.append(each["features"][pair])
            merits.append(own[pair])
    return np.array(rows), np.array(merits)


def _with_products(example: Example) -> Example:
    rows = [predictor.crossed(dict(zip(example["names"], row, strict=True))) for row in example["features"]]
    return example | {"features": np.array([list(row.values()) for row in rows]), "names": np.array(list(rows[0]))}


def train(run: Run) -> None:
    torch.manual_seed(run.seed)
    torch.set_num_threads(1)
    examples = [
        _with_products(dict(np.load(path)))
        for name in _DRAWS
        for path in run.examples(name, range(run.sizes[name]), partial(example, run, draw=name))
    ]
    path = run.output("networks/predictor.npz")
    perceptron.fit(*pairs(examples), _loss, (64, 32, 2), run.sizes["steps"], _DECAY, path, _JITTER, _MEMBERS)
    places = {f"place of {name}": np.float32(place) for place, name in enumerate(examples[0]["names"])}
    np.savez_compressed(path, allow_pickle=False, **places, **dict(np.load(path)))
