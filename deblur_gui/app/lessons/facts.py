"""The figures that a lesson's text and exercises can name."""

from ...blur.model import Blur
from ...lab.metrics import SCORE_TITLES, Scores
from ..model.records import Experiment, Run

Named = dict[str, float | str]


def score_facts(scores: Scores | None, prefix: str = "") -> Named:
    return {prefix + name: getattr(scores, name) for name in SCORE_TITLES} if scores else {}


def blur_facts(blur: Blur | None) -> Named:
    if blur is None:
        return {}
    return {"blur": str(blur), "confidence": blur.confidence, "peak": 100 * float(blur.kernel.max()), **blur.parameters}


def run_facts(run: Run) -> Named:
    return score_facts(run.scores) | blur_facts(run.state.blur) | {"seconds": run.seconds}


def experiment_facts(experiment: Experiment) -> Named:
    entries = experiment.entries
    facts: Named = {}
    for name, entry in [*((entry.name, entry) for entry in entries), ("first", entries[0]), ("last", entries[-1])]:
        facts |= score_facts(entry.scores, f"{name}.")
        facts[f"{name}.value"] = int(entry.name) if entry.name.isdigit() else entry.name
    return facts
