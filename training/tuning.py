"""Tunes the default dictionary and its schedules together, for the least error in the solver's own result.

The dictionary starts as `plain-groups`, which was fitted to sharp patches alone. Tuning turns each group's atoms, which
stay orthogonal, and changes their variances and the groups' shares. It is discriminative training, as in Schmidt and
Roth, "Shrinkage fields for effective image restoration", 2014.
"""

import json
import shutil
import time
from dataclasses import asdict, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from deblur_gui.io.dictionaries import load_dictionary, save_dictionary
from deblur_gui.restore.structured.schedules import Round, Schedule, ramped
from deblur_gui.sparse.dictionary import Dictionary
from deblur_gui.sparse.learning.learn import learn_dictionary
from deblur_gui.sparse.storage import BUNDLED, bundled
from deblur_gui.utils.saving import replacing

from .canvases import Cases, drawn
from .run import Run
from .scenes import Random, blobs, log_uniform, weave
from .unrolled import Batch, Groups, orthonormal, solve

_FLOOR = 1e-4
"""Added to each mean squared error before its logarithm is taken, so that empty scenes do not dominate."""

_BATCHES = {"first": 7, "cloth": 7, "standard": 7, "best": 2}
"""The phases, with the size of their batches. The first two tune the atoms too, and the others one schedule alone."""

_CLOTH_GROUPS, _CLOTH_SHARE = 32, 5e-4
"""Deblurring leaves noise in stripes, which groups for cloth would keep if they were any likelier than this."""

_ARRAYS = ("atoms", "variances", "shares", "families")

_RATE = 5e-3
_LOGARITHMIC = ("sigma", "penalty", "caution")
_FIXED = ("layers", "rank", "passes", "similar")

_USUAL_VARIANCE = (8 / 255) ** 2
"""Atoms that are far weaker than this are all removed alike, and so may be turned into one another freely."""


def starting_schedules() -> dict[str, Schedule]:
    schedules = {
        "fast": ramped((2, 2, 2, 2), 10, (28, 10), (0.55, 0.8)),
        "standard": ramped((2, 2, 2, 2, 2, 2, 2, 2), 16, (38, 9.5), (0.6, 0.85), passes=2),
        "best": ramped((2,) * 11, 20, (38, 9.5), (0.6, 0.75), (2.05, 1.6), passes=2),
    }
    sides = (0, 0, 0, 0, 6, 6, 7, 6, 8, 6, 7)
    schedules["best"] = tuple(replace(each, similar=side) for each, side in zip(schedules["best"], sides, strict=True))
    guess: dict[str, Any] = {
        "tilt": -0.2,
        "share_power": 0.22,
        "noise_power": 0.5,
        "choosing": 1.0,
        "knee": 1.3,
        "simplicity": 0.55,
    }
    guess |= {"caution": 0.95, "steadying": 0.5}
    return {name: tuple(replace(each, **guess) for each in rounds) for name, rounds in schedules.items()}


def with_cloth(dictionary: Dictionary, rng: Random) -> Dictionary:
    """Add families for fine, regular texture. Tuning moves groups only a little, and so could not make these itself."""
    weaves = [log_uniform(rng, 0.04, 0.25) * weave(rng, 96) + 0.03 * blobs(rng, 96, 12) for _ in range(1200)]
    examples = [0.5 + each + rng.normal(0, 0.008, each.shape) for each in weaves]
    extra = learn_dictionary(examples, "structured", _CLOTH_GROUPS * 64, 8)
    own, added = ({name: getattr(each, name) for name in _ARRAYS} for each in (dictionary, extra))
    added |= {"shares": _CLOTH_SHARE * added["shares"], "families": added["families"] + own["families"][-1] + 1}
    joined: dict[str, Any] = {name: np.concatenate([own[name], added[name]]) for name in _ARRAYS}
    return replace(dictionary, **joined)


class Fitted:
    """A schedule whose numbers can be fitted."""

    def __init__(self, schedule: Schedule) -> None:
        self._start, self._names = schedule, [name for name in asdict(schedule[0]) if name not in _FIXED]
        self.changes = torch.zeros(len(schedule), len(self._names), requires_grad=True)
        self.trends = torch.zeros(len(self._names), requires_grad=True)

    def rounds(self) -> list[SimpleNamespace]:
        rounds = [asdict(each) for each in self._start]
        for numbers, changes in zip(rounds, self.changes + self.trends, strict=True):
            for name, change in zip(self._names, changes, strict=True):
                numbers[name] = numbers[name] * change.exp() if name in _LOGARITHMIC else numbers[name] + change
        return [SimpleNamespace(**numbers) for numbers in rounds]

    def schedule(self) -> Schedule:
        return tuple(
            replace(start, **{name: round(getattr(now, name).item(), 3) for name in self._names})
            for start, now in zip(self._start, self.rounds(), strict=True)
        )


def error(batch: Batch, groups: Groups, schedule: Fitted) -> Tensor:
    """The mean logarithm of each canvas's squared error, where it was observed."""
    squares = (solve(batch, groups, schedule.rounds()) - batch.truth) ** 2 * batch.seen
    return torch.log(squares.mean(2).sum(1) / batch.seen.sum((1, 2)) + _FLOOR).mean()


def tune(cases: Cases, groups: Groups, schedules: list[Fitted], steps: int, size: int, atoms: bool) -> None:
    """Fit the `schedules`, which take turns, on batches of `size`. The dictionary is fitted too if `atoms`."""
    turns = torch.zeros(*groups.log_variances.shape, groups.log_variances.shape[1])
    rates = [(turns, 1.0), (groups.log_variances, 4.0), (groups.log_shares, 6.0)]
    for each in dict.fromkeys(schedules):
        rates += [(each.changes, 0.8), (each.trends, 0.4)]
    adam = torch.optim.Adam([{"params": values} for values, _ in rates], betas=(0.9, 0.995), eps=1e-10)
    groups.log_variances.requires_grad_(atoms)
    groups.log_shares.requires_grad_(atoms)
    losses, started = [], time.monotonic()
    for step in range(steps):
        for group, (_, rate) in zip(adam.param_groups, rates, strict=True):
            group["lr"] = rate * _RATE * (1 if atoms else 3) * min((step + 1) / 20, 1, (1 - step / steps) / 0.7)
        adam.zero_grad()
        groups.atoms.requires_grad_(atoms)
        (loss := error(cases.draw(size), groups, schedules[step % len(schedules)])).backward()
        with torch.no_grad():
            if groups.atoms.grad is not None:
                twist = groups.atoms.grad @ groups.atoms.mT
                turns.zero_().grad = twist - twist.mT
            torch.nn.utils.clip_grad_norm_([values for values, _ in rates], 0.5)
            adam.step()
            if atoms:  # a strong atom is turned towards a weak one only slowly, since a little of it would swamp that
                spreads = (groups.log_variances.exp() + _USUAL_VARIANCE).log() / 2
                ease = torch.exp(-(spreads[:, :, None] - spreads[:, None]).abs())
                groups.atoms = orthonormal(groups.atoms + turns * ease @ groups.atoms)
        if atoms and step % 10 == 0:
            groups.merge_families()
        losses.append(loss.item())
        if (step + 1) % 100 == 0:
            print(f"Step {step + 1}: loss {np.mean(losses[-100:]):.4f} after {time.monotonic() - started:.0f} s")


def _save(dictionary: Path, rounds: Path, groups: Groups, schedules: dict[str, Fitted]) -> None:
    """The schedules have a line for each round."""
    save_dictionary(dictionary, replace(groups.dictionary(), name=BUNDLED["groups"]))
    text = json.dumps({name: [step.as_stored() for step in each.schedule()] for name, each in schedules.items()})
    with replacing(rounds) as file:
        file.write((text.replace('{"layers"', '\n  {"layers"').replace(" \n", "\n") + "\n").encode())


def train(run: Run) -> None:
    """Each phase starts from the files of the last, so a run that was stopped goes on from there."""
    torch.set_flush_denormal(True)
    torch.set_num_threads(run.jobs)
    scenes, cloth = drawn(run, "scenes"), drawn(run, "cloth")
    dictionary, starts = bundled("plain-groups"), starting_schedules()
    for number, (phase, size) in enumerate(_BATCHES.items()):
        atoms, rounds = run.scratch / f"{phase}.npz", run.scratch / f"{phase}.json"
        if not rounds.exists():
            rng, schedules = run.random(number), {name: Fitted(each) for name, each in starts.items()}
            groups = Groups(with_cloth(dictionary, rng) if phase == "cloth" else dictionary)
            cases = Cases(np.concatenate([scenes, cloth]) if number else scenes, rng)
            in_turn = [phase] if phase in schedules else ["standard"] * 4 + ["fast"]
            tune(cases, groups, [schedules[name] for name in in_turn], run.sizes[phase], size, phase not in schedules)
            _save(atoms, rounds, groups, schedules)
        dictionary = load_dictionary(atoms)
        starts = {name: tuple(map(Round.from_stored, steps)) for name, steps in json.loads(rounds.read_text()).items()}
    shutil.copyfile(atoms, run.output("dictionaries/groups.npz"))
    shutil.copyfile(rounds, run.output("schedules.json"))
