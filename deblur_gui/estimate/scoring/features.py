"""What the predictor is told of a candidate: how its trial came out, what its kernel is like, and what the photo is."""

import numpy as np
from scipy import ndimage

from ...blur.kernels import point, spread
from ...utils.arrays import Array
from ..candidates.contract import Candidate, Evidence
from ..candidates.table import SOURCES
from ..kernels import thickness
from ..photo.paper import print_misfits
from ..photo.reader import OWN_SPREAD
from ..photo.sharpness import patch_spreads
from ..photo.sparsity import surprise
from .trials import Outcome, Trial, Trials

Features = dict[str, float]

_TINY = 1e-6
"""Mean squared differences under this are too small to see."""

_SSIM_FLOOR = 0.03**2


def _energies(outcome: Outcome) -> dict[str, float]:
    """Means over one window.

    If the finish gives the mean of all the scenes that the photo could show, the photo's own error is the square of the
    change plus the error that is left. So the gain in PSNR and in SSIM can be told with no truth.
    """
    photo, solved, finished, error, residual, known = outcome

    def near(plane: Array) -> Array:
        return ndimage.uniform_filter(plane, 7)

    before, after = (np.abs(near(each * each) - near(each) ** 2) for each in (photo, finished))
    change, left = (finished - photo) ** 2, near(error)
    planes = {
        "change": change,
        "error": error,
        "withheld": (finished - solved) ** 2,
        "residual": residual**2,
        "contrast": after,
        "ssim": (near(change) + left) / (before + after + left + _SSIM_FLOOR) - left / (2 * after + left + _SSIM_FLOOR),
        "roughened": np.log((after + _SSIM_FLOOR / 4) / (before + _SSIM_FLOOR / 4)),
        "undershoot": np.maximum(ndimage.minimum_filter(photo, 15) - finished, 0) ** 2,
        "clipped": photo > 0.98,
    }
    return {name: float(np.average(plane, weights=known + 1e-9)) for name, plane in planes.items()}


def _of_trial(trial: Trial, weights: Array) -> Features:
    rows = [_energies(each) for each in trial.outcomes]
    each = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    mean = {name: float(weights @ values) for name, values in each.items()}
    noise = trial.camera.noise[0].equivalent(trial.kernel)
    gains = np.log1p(each["change"] / (each["error"] + _TINY))
    withheld = np.log((each["withheld"] + _TINY) / (each["change"] + 10 * _TINY))

    def ratio(name: str, other: float) -> float:
        return float(np.log((mean[name] + _TINY) / (other + _TINY)))

    return {
        "expected gain": np.log1p(mean["change"] / (mean["error"] + _TINY)),
        "least expected gain": gains.min(),
        "expected gain where plainest": gains[-1],
        "expected gain in SSIM": mean["ssim"],
        "least expected gain in SSIM": each["ssim"].min(),
        "error over contrast": ratio("error", mean["contrast"]),
        "change over noise": ratio("change", noise**2),
        "change over contrast": ratio("change", mean["contrast"]),
        "withheld over change": ratio("withheld", mean["change"]),
        "withheld over error": ratio("withheld", mean["error"]),
        "most withheld": withheld.max(),
        "least withheld": withheld.min(),
        "residual over noise": ratio("residual", noise**2),
        "residual over change": ratio("residual", mean["change"]),
        "undershoot over change": ratio("undershoot", mean["change"]),
        "roughened": mean["roughened"],
        "roughened where plainest": each["roughened"][-1],
        "clipped share": np.sqrt(mean["clipped"]),
        "noise": np.log(noise),
        "mismatch over noise": np.log(trial.camera.mismatch / noise + 0.1),
        "mismatch over change": np.log((trial.camera.mismatch**2 + _TINY) / (mean["change"] + _TINY)),
        "tone curve": trial.camera.curve.amount,
    }


def _of_result(trial: Trial) -> Features:
    """How sharp the windows read once they are restored, and how likely the richest are under the kernel."""
    rows, columns = (side // 8 * 8 for side in trial.outcomes[0].photo.shape)
    results = np.stack([each.finished[:rows, :columns] for each in trial.outcomes])
    logs, doubts, weights = patch_spreads(results, 0.002)
    rim, kernel = max(trial.kernel.shape) // 4, trial.kernel
    surprises = [surprise(each.photo, kernel, rim) - surprise(each.photo, point(), rim) for each in trial.outcomes[:3]]
    return {
        "spread left": np.average(logs, weights=weights),
        "unevenness of the spread left": np.sqrt(np.cov(logs, aweights=weights, bias=True)),
        "doubt of the spread left": np.average(doubts, weights=weights),
        "surprise": np.mean(surprises),
        "most surprise": max(surprises),
    }


def _of_kernel(candidate: Candidate, kernel: Array, rivals: list[Candidate]) -> Features:
    blur, taps = candidate.blur, kernel.clip(0) / kernel.clip(0).sum()
    energy, others = float(np.log((taps**2).sum())), [each for each in rivals if each.source != candidate.source]
    return {
        "spread": np.log(spread(taps) + 0.3),
        "energy": energy,
        "haze": energy - float((taps * np.log(taps + 1e-12)).sum()),
        "thickness": np.log(thickness(taps)),
        "support": candidate.support,
        "agreement": max((candidate.scaled.likeness(each.scaled) for each in others), default=0.5),
        "strength": blur.strength,
        "text atoms": blur.is_lettering,
        **{f"shape is {name}": blur.shape == name for name in ("motion", "defocus", "shake")},
        **{f"source is {name}": candidate.source == name for name in SOURCES},
    }


def _of_photo(trials: Trials, candidate: Candidate) -> Features:
    sharpness, sheet, blur = trials.evidence.sharpness, trials.evidence.sheet, candidate.blur
    kernels = np.concatenate(blur.field.kernels) if blur.field else [blur.kernel]
    own = np.hypot(np.quantile([spread(each) for each in kernels], [0.08, 0.5, 0.9]), OWN_SPREAD)
    least, typical, most = np.log([sharpness.least, sharpness.typical, sharpness.most] / own).tolist()
    return {
        "least spread read": np.log(sharpness.least / trials.factor),
        "least spread read over the kernel's": least,
        "typical spread read over the kernel's": typical,
        "most spread read over the kernel's": most,
        "slight blur over the kernel's": np.log(sharpness.shared / own[0]),
        "doubt of the reading": np.log(sharpness.fine.doubt),
        "plain share": trials.evidence.photo.camera.plain,
        "side": np.log(min(min(sharpness.shape) / trials.factor, 600)),
        **{name: value * blur.is_lettering for name, value in sheet.features.items()},
    }


def _of_print(trial: Trial, evidence: Evidence) -> Features:
    """How much like print the richest windows have become, if the photo may be a page."""
    names, sign = ("misfit of two tones", "misfit of two tones blurred again"), -1 if evidence.sheet.is_dark_ink else 1
    richest = trial.outcomes[: 2 * evidence.may_be_page]
    misfits = [print_misfits(sign * each.photo, sign * each.finished, trial.kernel) for each in richest] or [(-2, -2)]
    return dict(zip(names, np.mean(misfits, 0), strict=True)) | {"may be a page": evidence.may_be_page}


def features(trials: Trials, candidate: Candidate, trial: Trial, rivals: list[Candidate]) -> Features:
    """Most are logarithms. `rivals` are the candidates that the estimators found from the photo alone."""
    found = _of_trial(trial, np.array([window.weight for window in trial.windows])) | _of_result(trial)
    found |= (
        _of_kernel(candidate, trial.kernel, rivals) | _of_photo(trials, candidate) | _of_print(trial, trials.evidence)
    )
    return {name: float(value) for name, value in found.items()}
