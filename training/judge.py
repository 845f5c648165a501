"""Training the judge: each case's candidates are really undone, and it learns to forecast what they gained."""

from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy import optimize
from torch import Tensor
from torch.nn import functional

import deblur_gui as dg
from deblur_gui.arrays import Array, luminance
from deblur_gui.finders.one_click import judge
from deblur_gui.finders.one_click.sharpness import sharpness
from deblur_gui.finders.one_click.trials import Trials
from deblur_gui.finders.pyramid import Pyramid
from deblur_gui.progress import silent

from .cases import gains, random_case
from .run import Example, Run

_MEMBERS, _HIDDEN, _STEPS, _FOLDS = 8, 24, 900, 5
_DECAY, _JITTER = 4e-4, 0.15
"""Weight decay, and noise added to the features in standard deviations, since there are only a few thousand rows."""

_MEANT = -1.0
"""Sharpening a background that was meant to be soft counts as this many dB at best."""

_GAINS = (-4.0, 12.0)


def _example(run: Run, number: int) -> Example:
    """The features of one photo's candidates, and what each of them really gained."""
    if not (case := random_case(run.random(1, number), run.scenes)):
        return {}
    photo, grey = Pyramid(case.photo, silent), luminance(case.photo)
    seen = sharpness(photo, silent)
    trials, reach = Trials(photo, seen), max(case.candidates[case.nearest].blur.kernel.shape) // 2 + 2
    features = [trials.features(each, silent) for each in case.candidates]
    results = (dg.deblur(grey, each.blur.kernel, automask=False).image for each in case.candidates)
    outcomes = np.array([gains(grey, case.truth, result, reach) for result in results])
    if case.kind == "subject":
        outcomes[:, 0] = np.minimum(outcomes[:, 0], _MEANT)
    facts = {"seen": judge.sharpness_features(seen), "kind": np.array(case.kind)}
    return {"features": np.array(features), "outcomes": outcomes, **facts}


def _outputs(weights: dict[str, Tensor], features: Tensor) -> Tensor:
    hidden = torch.tanh(features @ weights["first"] + weights["first_bias"])
    return hidden @ weights["second"] + features @ weights["direct"] + weights["bias"]


def _fit(features: Tensor, wanted: Tensor, owners: Tensor) -> dict[str, Tensor]:
    """The loss also counts how each gain differs from its case's mean, since that is what decides the choice."""
    count = features.shape[1]
    sizes = {"first": (count, _HIDDEN), "first_bias": (1, _HIDDEN), "second": (_HIDDEN, 3), "direct": (count, 3)}
    weights = {
        name: (0.1 * torch.randn(_MEMBERS, *size)).requires_grad_() for name, size in (sizes | {"bias": (1, 3)}).items()
    }
    optimiser = torch.optim.Adam(weights.values())
    for step in range(_STEPS):
        optimiser.param_groups[0]["lr"] = 0.02 * (1 - step / _STEPS)
        outputs = _outputs(weights, features + _JITTER * torch.randn(_MEMBERS, *features.shape))
        misses = outputs[..., 0] - wanted[:, 0]
        means = torch.zeros(_MEMBERS, int(owners.max()) + 1).index_add(1, owners, misses) / owners.bincount().clamp(1)
        loss = sum(functional.smooth_l1_loss(each, 0 * each, beta=0.3) for each in (misses, misses - means[:, owners]))
        loss += 0.5 * functional.binary_cross_entropy_with_logits(
            outputs[..., 1:], wanted[:, 1:].expand(_MEMBERS, -1, -1)
        )
        loss += _DECAY * sum((weights[name] ** 2).sum() for name in ("first", "second", "direct")) / _MEMBERS
        optimiser.zero_grad()
        torch.as_tensor(loss).backward()
        optimiser.step()
    return {name: values.detach() for name, values in weights.items()}


def logistic(inputs: Array, labels: Array) -> Array:
    def loss(weights: Array) -> float:
        return float(np.logaddexp(0, np.where(labels, -1, 1) * (inputs @ weights)).sum() + 0.02 * weights @ weights)

    return np.asarray(optimize.minimize(loss, np.zeros(inputs.shape[1])).x)


def fit(measured: list[Path], path: Path, **others: Array) -> None:
    """Fit the judge, and calibrate its chances on forecasts for cases that were held out in turn.

    The `others` are saved with it.
    """
    torch.manual_seed(0)
    torch.set_num_threads(1)
    cases = [dict(np.load(each)) for each in measured]
    raw, outcomes = (np.concatenate([case[name] for case in cases]) for name in ("features", "outcomes"))
    owners = torch.tensor([number for number, case in enumerate(cases) for _ in case["features"]])
    mean, deviation = raw.mean(0), raw.std(0) + 1e-6
    features = torch.tensor(np.clip((raw - mean) / deviation, -judge.WILDEST, judge.WILDEST))
    harmed = (outcomes[:, 0] < judge.HARM) | (outcomes[:, 1] < judge.SSIM_HARM)
    columns = outcomes[:, 0].clip(*_GAINS) / judge.GAIN_UNIT, (outcomes[:, 0] >= judge.HELP) & ~harmed, harmed
    wanted = torch.tensor(np.stack(columns, 1), dtype=torch.float32)
    unseen = torch.zeros_like(wanted)
    for fold in range(_FOLDS):
        out = owners % _FOLDS == fold
        unseen[out] = _outputs(_fit(features[~out], wanted[~out], owners[~out]), features[out]).mean(0)
    miss = judge.GAIN_UNIT * (unseen - wanted)[:, 0].abs().mean()
    print(f"{len(raw)} candidates of {len(cases)} cases. Held out, the forecast misses the gain by {miss:.2f} dB.")
    calibration = [logistic(unseen[:, [column]].numpy(), columns[column])[0] for column in (1, 2)]
    sharp = logistic(np.array([case["seen"] for case in cases]), np.array([case["kind"] == "sharp" for case in cases]))
    weights = {name: values.numpy() for name, values in _fit(features, wanted, owners).items()}
    weights |= others
    np.savez(path, allow_pickle=False, mean=mean, deviation=deviation, calibration=calibration, sharp=sharp, **weights)


def train(run: Run) -> None:
    fit(run.examples("cases", range(run.sizes["photos"]), partial(_example, run)), run.output("networks/judge.npz"))
