"""Lettering, whose sharp form is known to be either ink or paper.

Each round deblurs the ink, pushes every pixel towards none or full, and fits the kernel that turns this guess into
the photo. That is Bussgang's blind deconvolution (Bellini, 1986), with the two tones as its prior. Under a gradient
prior the streak of a thin stroke passes for a stroke, but it is paler than ink, so here it is taken for blur.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...blur.canvas import Canvas
from ...blur.kernels import spread
from ...blur.model import Blur
from ...restore.contract import Problem
from ...restore.structured import epll
from ...sparse.storage import bundled
from ...utils.arrays import Array
from ...utils.progress import Progress, span
from ..jobs import together
from ..kernels import STEP, Scaled, is_path, pruned, thickness, tidied, with_room
from ..motion.fitting import fit_kernel, strong_edges
from ..motion.search import blind_start
from ..photo.paper import ink_of, print_misfits, two_toned
from ..photo.pyramid import View
from .contract import TIGHT, Candidate, Evidence
from .naming import sized
from .shake import named_or_free

_STAGE = "Estimating the blur of the lettering"

_FIRST_WIDTHS = 10, 22, 48
"""A search begins where the widest blur that is looked for is so many pixels across."""

_VIEW, _REFINING_VIEW, _STROKES = 210, 300, 33
"""The sides of the views, and the widest mark that counts as ink unless the kernel is wider."""

_ROUNDS, _ROOM = 7, 8
"""There are so many rounds at each scale, in which the kernel may grow by so many pixels."""

_WIDEST, _THICK = 48, 2.2
"""A kernel that is this wide, or this thick, is not carried to a finer scale."""

_DAMPING, _FLAT = 0.02, 0.05
"""How firmly the inverse filter is held back, and the part of that which is not for the gradients."""

_BOLD, _GENTLE, _FORMED = (0.4, 0.9), (0.27, 0.78), 15
"""Ink under the first share of full is taken for none, and ink over the second for full. The bold pair escapes from
no blur more surely, and the gentle one keeps thin strokes once the kernel is so many pixels wide."""

_CAUTION, _LEAST_NOISE = (2.0, 1.5), 1.5 / 255
"""The text atoms allow for this many times the noise, from the first round to the last."""


def _ink(evidence: Evidence, found: Scaled, side: int = _VIEW) -> tuple[View, int]:
    """The best part of the ink, with room for a kernel; and the side to which that may grow."""
    reach = max(found.kernel.shape)
    view = evidence.photo.view(found.scale, max(side, 5 * reach))
    limit = min(int(np.ceil(evidence.size * found.scale)), min(view.pixels.shape) // 2) | 1
    return ink_of(view, evidence.sheet.is_dark_ink, max(_STROKES, reach + 9) | 1), limit


def _filtered(view: View, kernel: Array) -> Array:
    canvas = Canvas(view.pixels, kernel)
    damping = np.float32(_DAMPING * np.linalg.norm(kernel)) * (canvas.gradient_power() + np.float32(_FLAT))
    return canvas.solve(damping, passes=2)[canvas.frame]


def _coded(view: View, kernel: Array, noise: float) -> Array:
    """The ink deblurred with the text atoms, most of which are dark on light."""
    problem = Problem(kernel, max(noise, _LEAST_NOISE), "fast", None, bundled("text-groups"), lambda: 0.0)
    return -epll.sketcher(problem)(-view.pixels, kernel)


def _estimated(evidence: Evidence, found: Scaled, progress: Progress) -> Scaled:
    """From no blur, with an inverse filter, to the finest useful scale."""
    while True:
        (view, limit), kernel = _ink(evidence, found), found.kernel
        for _ in range(_ROUNDS):
            progress(_STAGE, 0.0, None)
            ramp = _BOLD if max(found.kernel.shape) < _FORMED else _GENTLE
            edges = strong_edges(two_toned(_filtered(view, kernel), ramp), kernel, 1)
            kernel = tidied(fit_kernel(edges, view, with_room(kernel, _ROOM, limit), 0.03, 1.15), 0.1, 0.025)
        found, finer = Scaled(kernel, found.scale), min(found.scale * STEP, 1)
        if max(kernel.shape) > _WIDEST or thickness(kernel) > _THICK or found.scale * STEP**0.5 > evidence.photo.finest:
            return found
        found = Scaled(found.at(finer), finer)


def _least_misfit(evidence: Evidence, found: list[Scaled], progress: Progress) -> int:
    """The place of the kernel that leaves the ink most like print."""
    scale = min(min(each.scale, _WIDEST * STEP * each.scale / max(each.kernel.shape)) for each in found)
    view, misfits = _ink(evidence, Scaled(found[0].at(scale), scale))[0], []
    noise = _CAUTION[1] * view.noise_under(found[len(found) // 2].at(scale))
    for kernel in (each.at(scale) for each in found):
        progress(_STAGE, 0.0, None)
        misfits.append(sum(print_misfits(view.pixels, _coded(view, kernel, noise), kernel)))
    return int(np.argmin(misfits))


def _refined(evidence: Evidence, found: Scaled, progress: Progress) -> Scaled:
    """Fitted to what the text atoms make of the ink."""
    (view, limit), kernel = _ink(evidence, found, _REFINING_VIEW), found.kernel
    for done, noise in enumerate((view.noise_under(kernel) * np.geomspace(*_CAUTION, _ROUNDS)).tolist()):
        progress(_STAGE, done / _ROUNDS, None)
        edges = strong_edges(two_toned(_coded(view, kernel, noise), _GENTLE), kernel, 1)
        kernel = tidied(fit_kernel(edges, view, with_room(kernel, 3, limit), 0.01, 1.12), 0.07, 0.025)
    return Scaled(kernel, found.scale)


def as_lettering(candidate: Candidate) -> Candidate:
    return replace(candidate, blur=replace(candidate.blur, is_lettering=True))


def _most_like_print(evidence: Evidence, blurs: list[Blur], progress: Progress) -> Candidate:
    best = blurs[_least_misfit(evidence, [Scaled(each.kernel) for each in blurs], progress)]
    return Candidate("lettering", best, 0.5)


def _bells(evidence: Evidence, found: Scaled, progress: Progress) -> list[Candidate]:
    """The two tones hardly settle a bell's width as the kernel is fitted, so widths are tried. They err narrow."""
    sigma = min(spread(pruned(found.kernel, 0.25)) / found.scale, evidence.sharpness.shared) / 2**0.5
    bells = [sized("gaussian", factor, sigma=sigma) for factor in np.geomspace(0.8, 1.7, 10).tolist()]
    best = _most_like_print(evidence, bells, progress)
    return [best, Candidate("lettering", sized("gaussian", 1.16, **best.blur.parameters))]


def _disc(evidence: Evidence, progress: Progress) -> Candidate:
    """A tight crop's spectrum is too coarse to show a disc's dark rings, so radii are tried."""
    radii = evidence.sharpness.shared * 2**0.5 * np.geomspace(0.8, 1.8, 14)
    return _most_like_print(evidence, [sized("defocus", radius=radius) for radius in radii.tolist()], progress)


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """Kernels from the ink alone, if the photo has anything like paper."""
    if not evidence.may_be_page:
        return []
    starts = {
        each.scale: each for each in (blind_start(evidence.photo, width / evidence.size) for width in _FIRST_WIDTHS)
    }
    found = together([partial(_estimated, evidence, each) for each in starts.values()], span(progress, 0, 0.6))
    rough = found[_least_misfit(evidence, found, span(progress, 0.6, 0.6))]
    best = _refined(evidence, rough, span(progress, 0.6, 1))
    candidates = named_or_free("lettering", best, float(np.mean([best.likeness(each) for each in found])))
    if spread(best.kernel) > 0.9 and not is_path(pruned(rough.kernel, 0.25)):
        candidates = _bells(evidence, rough, span(progress, 1, 1)) + [
            each for each in candidates if each.blur.shape != "gaussian"
        ]
    if min(evidence.photo.shape) < TIGHT:
        candidates.append(_disc(evidence, span(progress, 1, 1)))
    return [as_lettering(each) for each in candidates]


def refine(evidence: Evidence, best: Candidate, progress: Progress) -> list[Candidate]:
    """Another estimator's blur with the text atoms in place of the general ones, and then fitted again with those."""
    if not evidence.may_be_page or best.blur.is_lettering:
        return []
    found = [best]
    if best.estimate:
        scale = min(best.scaled.scale, _WIDEST * STEP / max(best.blur.kernel.shape))
        finer = _refined(evidence, Scaled(best.scaled.at(scale), scale), progress)
        found += named_or_free("lettering", finer, finer.likeness(best.scaled))[-1:]
    return [as_lettering(each) for each in found]
