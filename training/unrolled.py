"""The default solver in PyTorch, so that the error of its result can be differentiated with respect to its numbers.

It follows `structured.epll` step by step, for a batch of square canvases whose last rows were not observed.
A patch's choice of group has no gradient, so the gradient is that of a soft choice between its two likeliest groups:
the straight-through estimator of Bengio, Léonard and Courville, 2013.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, fft
from torch.nn import functional

from deblur_gui.blur import margin
from deblur_gui.restore.structured import epll
from deblur_gui.restore.structured.schedules import REFERENCE_NOISE, REFERENCE_SHARE
from deblur_gui.sparse.dictionary import Dictionary
from deblur_gui.sparse.patches import matching, similar
from deblur_gui.sparse.patches.layers import offset
from deblur_gui.sparse.solvers.groups import FAMILY_RANK, window

Round = Any
"""Has the attributes of `schedules.Round`. Those that are fitted are tensors."""

_SIDE, _PIXELS = 8, 64
_SOFTNESS = 4.0
"""The difference in cost over which the soft choice passes from one group to the other."""

_RUN = 16
"""Patches of one group are multiplied by its atoms this many at a time."""


@dataclass(frozen=True)
class Batch:
    """`seen` is a column that is true in the observed rows, and `values` has a first guess at the others.

    `noise` is the equivalent level that the solver is told, and `colour` the noise's power spectrum over its square.
    """

    truth: Tensor
    values: Tensor
    seen: Tensor
    transfer: Tensor
    noise: Tensor
    colour: Tensor


def _costs(variances: Tensor, log_shares: Tensor, noise: Tensor, rank: int) -> tuple[Tensor, Tensor, Tensor]:
    """For each canvas and group, `Chooser`'s gains, slopes and offsets."""
    head, tail = variances[:, :rank] + noise[:, None, None], variances[:, rank:].mean(1) + noise[:, None]
    volume = head.log().sum(2) + (_PIXELS - 1 - rank) * tail.log()
    return (1 / tail[..., None] - 1 / head).clamp(min=0), 1 / tail, volume - 2 * log_shares


class Groups:
    """A structured dictionary of 8 × 8 atoms that can be fitted. The last atom of each group, the mean, is left out."""

    def __init__(self, dictionary: Dictionary) -> None:
        assert dictionary.variances is not None and dictionary.shares is not None and dictionary.families is not None
        self._start, self._families = dictionary, torch.tensor(dictionary.families)
        self._runs = list(pairwise([0, *np.cumsum(np.bincount(dictionary.families)).tolist()]))
        atoms = torch.tensor(dictionary.atoms.reshape(-1, _PIXELS, _PIXELS)[:, :-1])
        self.atoms = orthonormal(atoms - atoms.mean(2, keepdim=True))
        self.log_variances = torch.tensor(np.log(dictionary.variances[:, :-1] + 1e-8)).float()
        self.log_shares = torch.tensor(np.log(dictionary.shares)).float()
        self.merge_families()

    @torch.no_grad()
    def dictionary(self) -> Dictionary:
        variances, order = self.log_variances.exp().sort(1, descending=True)
        atoms = functional.pad(self.atoms.take_along_dim(order[..., None], 1), (0, 0, 0, 1), value=1 / _SIDE)
        return replace(
            self._start,
            atoms=atoms.half().float().numpy().reshape(-1, _SIDE, _SIDE),
            variances=functional.pad(variances, (0, 1)).double().numpy(),
            shares=self.log_shares.double().softmax(0).numpy(),
        )

    @torch.no_grad()
    def merge_families(self) -> None:
        """Bring the families up to date with their groups."""
        members = functional.one_hot(self._families).T * self.log_shares.exp()
        covariances = self.atoms.mT * self.log_variances.exp()[:, None] @ self.atoms
        variances, axes = torch.linalg.eigh(torch.tensordot(members / members.sum(1, keepdim=True), covariances, 1))
        self._merged = axes.flip(2).mT[:, :FAMILY_RANK], variances.flip(1)[:, :-1].clamp(min=0), members.sum(1).log()

    @torch.no_grad()
    def _likeliest(self, patches: Tensor, owners: Tensor, noise: Tensor, rank: int) -> Tensor:
        """The two likeliest groups in each mean-free patch's family. `owners` numbers each patch's canvas."""

        def cost(rows: Tensor | slice, atoms: Tensor, terms: list[Tensor]) -> Tensor:
            own, (gains, slopes, offsets) = patches[rows], (each.index_select(0, owners[rows]) for each in terms)
            responses = (own @ atoms.flatten(0, 1).T).view(gains.shape)
            return slopes * own.square().sum(1, keepdim=True) + offsets - (responses.square_() * gains).sum(2)

        atoms, variances, log_shares = self._merged
        families = cost(slice(None), atoms, list(_costs(variances, log_shares, noise, FAMILY_RANK))).argmin(1)
        terms = _costs(self.log_variances.exp(), self.log_shares, noise, rank)
        chosen = torch.empty(len(patches), 2, dtype=torch.long)
        for family, (first, end) in enumerate(self._runs):
            rows = (families == family).nonzero()[:, 0]
            costs = cost(rows, self.atoms[first:end, :rank], [each[:, first:end] for each in terms])
            chosen[rows] = first + costs.topk(min(2, end - first), 1, largest=False).indices
        return chosen.T

    def shrink(self, patches: Tensor, sigma: Tensor, step: Round) -> tuple[Tensor, Tensor]:
        """Each patch denoised and times its trust, and its trust. The patches of each canvas follow one another."""
        count, groups = len(patches), len(self.atoms)
        owners, noise = torch.arange(count) // (count // len(sigma)), (step.choosing * sigma) ** 2
        means = patches.mean(1, keepdim=True)
        patches = patches - means
        run_groups, places = _in_runs(self._likeliest(patches, owners, noise, step.rank).flatten(), groups)
        sources = torch.zeros(len(run_groups) * _RUN, dtype=torch.long)
        sources[places] = torch.arange(2 * count) % count
        keys = owners[sources] * groups + run_groups.repeat_interleave(_RUN)

        def looked_up(table: Tensor) -> Tensor:
            return table.flatten(0, 1).index_select(0, keys)

        def unsorted(rows: Tensor) -> Tensor:
            return rows.index_select(0, places).view(2, count, -1)

        atoms = self.atoms.index_select(0, run_groups)
        codes = patches.index_select(0, sources).view(-1, _RUN, _PIXELS) @ atoms.mT
        kept = torch.sigmoid(step.knee * (self.log_variances - 2 * sigma.log()[:, None, None]))
        clean = unsorted((codes * looked_up(kept).view(codes.shape) @ atoms).flatten(0, 1)) + means
        gains, slopes, offsets = map(looked_up, _costs(self.log_variances.exp(), self.log_shares, noise, step.rank))
        explained = (codes.flatten(0, 1)[:, : step.rank] ** 2 * gains).sum(1)
        first, second = unsorted(offsets + slopes * patches.square().sum(1)[sources] - explained)
        soft = torch.sigmoid((first - second) / _SOFTNESS)
        swing = soft - soft.detach()
        trust = unsorted(looked_up((1 + kept.sum(2)) ** -step.simplicity)) * torch.stack([1 - swing, swing])
        return (clean * trust).sum(0), trust.sum(0)


def orthonormal(atoms: Tensor) -> Tensor:
    """One Newton-Schulz step, which is enough for rows that are nearly orthonormal."""
    return 1.5 * atoms - 0.5 * atoms @ atoms.mT @ atoms


def _in_runs(labels: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """Sort by label, padding each to whole runs. Returns the label of each run, and the place of each item."""
    sizes, order = torch.bincount(labels, minlength=count), labels.argsort()
    runs = -(-sizes // _RUN)
    padding = runs * _RUN - sizes
    places = torch.empty_like(labels)
    places[order] = torch.arange(len(labels)) + (padding.cumsum(0) - padding)[labels[order]]
    return torch.arange(count).repeat_interleave(runs), places


def _denoised(noisy: Tensor, groups: Groups, sigma: Tensor, step: Round, first: int) -> Tensor:
    count, side, _ = noisy.shape
    shifts, cells = [offset(first + layer) for layer in range(step.layers)], side // _SIDE
    layers = torch.stack([noisy.roll((-down, -across), (1, 2)) for down, across in shifts], 1)
    patches = layers.view(-1, cells, _SIDE, cells, _SIDE).transpose(2, 3).reshape(-1, _PIXELS)
    weighted, trust = groups.shrink(patches, sigma, step)
    taper = torch.tensor(np.outer(window(_SIDE), window(_SIDE))).flatten()
    both = torch.stack([weighted * taper, trust * taper]).view(-1, cells, cells, _SIDE, _SIDE).transpose(2, 3)
    layers = both.reshape(2, count, -1, side, side)
    total, weight = torch.stack([each.roll(at, (2, 3)) for each, at in zip(layers.unbind(2), shifts, strict=True)]).sum(
        0
    )
    return total / weight


def _with_similar(noisy: Tensor, pilot: Tensor, sigma: Tensor, step: Round, phase: int) -> Tensor:
    """`filter_similar`, for one canvas. The product's own code finds the sets."""
    side, size = step.similar, len(noisy)
    rows, columns = (torch.tensor(each) for each in matching.sets(pilot.detach().numpy(), side, phase))
    down, across = ((each[..., None] + torch.arange(side)) % size for each in (rows, columns))
    places = (size * down[..., None] + across[..., None, :]).flatten()
    atoms, patches = (each.flatten().index_select(0, places).view(*rows.shape, -1) for each in (pilot, noisy))
    means = torch.lerp(patches.mean(1, keepdim=True), atoms.mean(1, keepdim=True), step.steadying)
    atoms = atoms - atoms.mean(1, keepdim=True)
    identity = torch.eye(side**2)
    removed = torch.linalg.inv(atoms.mT @ atoms / (rows.shape[1] * (step.caution * sigma) ** 2) + identity)
    trust = (1 + (identity - removed).diagonal(0, 1, 2).sum(1))[:, None, None] ** -0.5
    filtered = (patches - (patches - means) @ removed) * trust
    total, weight = (
        torch.zeros(size**2).index_add(0, places, each.flatten()).view(size, size)
        for each in (filtered, trust.expand_as(filtered))
    )
    return pilot + step.gain * (total - weight * pilot) / (weight + similar.PILOT_WEIGHT)


def _margin_step(residual: Tensor, response: Tensor, seen: Tensor) -> Tensor:
    """The step of `margin.Margin`, for one canvas whose margin is its last rows."""
    side, hidden = len(seen), int((~seen).sum())
    if not hidden:
        return torch.zeros_like(residual)
    basis, shares = (torch.tensor(each) for each in margin.sines(hidden, side))
    rows = torch.arange(side // 2 + 1)
    gains = shares @ torch.maximum(response[rows], response[-rows]) + margin.DAMPING
    return functional.pad(basis @ fft.irfft(fft.rfft(basis @ residual[-hidden:]) / gains), (0, 0, side - hidden, 0))


def solve(batch: Batch, groups: Groups, schedule: list[Round]) -> Tensor:
    power, frequencies = batch.transfer.abs() ** 2, torch.tensor(epll.frequencies(batch.values.shape[1:]))
    values = clean = result = batch.values
    dual = drift = torch.zeros_like(clean)
    layer = 0
    for number, step in enumerate(schedule):
        sigma = step.sigma / 255 * (batch.noise / REFERENCE_NOISE) ** step.noise_power
        penalty = (step.penalty * (batch.noise / sigma) ** 2)[:, None, None] * frequencies**step.tilt * batch.colour
        sigma = sigma * ((power / (power + penalty)).mean((1, 2)) / REFERENCE_SHARE) ** step.share_power
        prior, inverse = (
            penalty / (power + penalty) * fft.rfft2(clean - dual),
            batch.transfer.conj() / (power + penalty),
        )
        residual = fft.irfft2((inverse * fft.rfft2(values) + prior) * batch.transfer) - values
        steps = [_margin_step(*each) for each in zip(residual, penalty / (power + penalty), batch.seen, strict=True)]
        drift = margin.STRIDE * torch.stack(steps) + margin.MOMENTUM * drift
        values = values + drift
        spectrum = inverse * fft.rfft2(values) + prior
        sharp = torch.lerp(clean, fft.irfft2(spectrum), step.relaxation if number else 1.0)
        noisy = sharp + dual
        layer += -layer % step.layers
        clean = _denoised(noisy, groups, sigma, step, layer)
        layer += step.layers
        if step.similar:
            clean = torch.stack([_with_similar(*each, step, number) for each in zip(noisy, clean, sigma, strict=True)])
        dual = step.fade * dual + step.dual_step * (sharp - clean)
        result = torch.lerp(result, clean, step.weight) if number else clean
    return result
