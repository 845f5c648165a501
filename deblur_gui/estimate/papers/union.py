"""Blind deblurring on the union of one dictionary's blurred copies.

Lou, Bertozzi and Soatto, "Direct sparse deblurring", 2011, section 3.2: blur the clear atoms with several kernels,
code on all of them at once, and rebuild from the clear twins. Each patch y seeks

    min |a|_0   such that   |y - [k1 * D, k2 * D, ...] a|^2 <= noise^2 * pixels

and becomes [D, D, ...] a. The paper never names the blur. We do, in a separate step before that: `votes` codes sample
patches on each copy apart, by their gradients, and each votes for the copy that leaves least unexplained.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...blur.kernels import trimmed
from ...blur.model import Blur
from ...blur.shapes import gaussian
from ...camera import colour
from ...restore import tiles
from ...restore.papers import direct
from ...sparse.dictionary import Dictionary, Twins
from ...sparse.overhang import overhung_twins
from ...sparse.patches.grid import Grid
from ...sparse.storage import bundled
from ...utils.arrays import Array, Region
from ...utils.errors import DeblurError
from ...utils.parallel import blocks, each, thread_count
from ...utils.progress import Progress, span
from ...utils.settings import setting
from ..contract import Finder, Question, Search
from .votes import Votes, count_votes
from .white_noise import luminance_noise

_SIGMAS = (0.3, 0.5, 0.7, 0.9, 1.15, 1.45, 1.8, 2.3, 3.0)
"""The default candidates, the first all but sharp. Closer ones would split the vote, and take longer."""

_SIGMA_STEP = 1.06
"""The ratio between the sigmas that tiles are restored with. Closer ones need more copies of the dictionary."""

_MOST_CANDIDATES = 64
_MOST_VALUES = 2**25
"""Bounds the pixels in all the blurred atoms together, and with them memory."""

_TILE = 64
"""Smaller tiles follow the votes more closely, and spend more on their margins."""

_LARGE = 10**6
"""A photo with more pixels is restored from fewer patches."""

_RESTORING = "Restoring the photo"


@dataclass(frozen=True)
class Settings:
    candidates: str = setting(
        "", "Candidates", "Blurs to try, such as “gaussian:1; motion:7,45; defocus:2”. Left empty, a range of Gaussians"
    )
    patch: int = setting(8, "Patch size", "The side of the patches that are coded", 4, 24, "px")
    shortlist: bool = setting(True, "Shortlist", "Restore each part with the blurs that won there. Not in the paper")
    taper: bool = setting(
        True, "Taper", "Fade each patch out in stitching, as the direct method does. Not in the paper"
    )
    tolerance: float = setting(1.15, "Tolerance", "Pursuit stops when the residual is this times the noise", 0.5, 3)


AS_PRINTED = {"shortlist": False, "taper": False, "tolerance": 1.0}
"""The settings that leave our additions out of the restoration. The vote then only names the blur."""


def find(question: Question, progress: Progress) -> Blur:
    image, settings = question.image, question.settings
    dictionary = question.dictionary or bundled("photos")
    side = min(settings.patch, dictionary.size)
    if min(image.shape[:2]) < side:
        raise DeblurError(f"The photo is smaller than one patch of {side} px; use another finder.")
    candidates = _candidates(settings.candidates, question.size, dictionary)
    affordable = _MOST_VALUES // (len(candidates) * side**2)
    if len(dictionary) > affordable:
        dictionary = Dictionary("patches", dictionary.atoms[:affordable], dictionary.name)
    copies: list[Twins] = []
    for blur in candidates.values():
        shown = None if copies else Search(dictionary=dictionary)
        progress("Blurring the atoms", 0.02 * len(copies) / len(candidates), shown)
        copies.append(overhung_twins(dictionary, blur.kernel, side))

    noise = luminance_noise(image, Blur.none().kernel)
    ballot = Votes.empty(image.shape, len(copies))
    voting = 0.02 + 0.5 / (1 + image.size / 10**5)  # the vote's share of the whole job, roughly
    curve: tuple[float, ...] = ()
    for done, counted in count_votes(ballot, image, copies, noise):
        curve += (float(ballot.shares.max()),) if counted else ()
        shown = _standings(ballot, candidates, curve) if counted else None
        progress("Counting the patches’ votes", 0.02 + (voting - 0.02) * done, shown)

    blurs = list(candidates.values())

    @functools.lru_cache(_MOST_CANDIDATES // 4)
    def between(step: int) -> Twins:
        return overhung_twins(dictionary, gaussian(_SIGMA_STEP**step), side)

    def copies_for(core: Region) -> list[Twins]:
        if not settings.shortlist:
            return copies
        misfits = ballot.misfits_in(core)
        if settings.candidates.strip():  # listed ones may lie too far apart to restore between
            return [copies[number] for number in np.unique(misfits.argmin(1))]
        steps = np.log([_best_sigma(blurs, misfit)[0] for misfit in misfits]) / np.log(_SIGMA_STEP)
        return [between(int(step)) for step in np.unique(np.round([steps.min(), np.median(steps), steps.max()]))]

    found = _verdict(ballot, blurs)
    if ballot.shares.any():
        noise = luminance_noise(image, found.kernel)  # with the blur known, less detail is taken for noise
        coding = direct.Settings(taper=settings.taper, tolerance=settings.tolerance).suited_to(dictionary)
        restored = _restore(image, copies_for, side, noise, coding, span(progress, voting, 1))
    else:
        restored = image.copy()
    final = replace(_standings(ballot, candidates, curve), image=restored, region=Region.whole(image.shape))
    progress(_RESTORING, 1.0, final)
    return replace(found, image=restored)


def _candidates(text: str, size: int | None, dictionary: Dictionary) -> dict[str, Blur]:
    """The blurs to try, by their labels."""
    listed = [spec.strip() for spec in text.split(";") if spec.strip()]
    if not listed:
        widest = max(min(size or dictionary.size, dictionary.size) / 4.5, _SIGMAS[2])
        return {f"σ {sigma:g}": Blur.of("gaussian", sigma=sigma) for sigma in _SIGMAS if sigma <= widest}
    if len(listed) > _MOST_CANDIDATES:
        raise DeblurError(f"There are {len(listed)} candidates; list at most {_MOST_CANDIDATES}.")
    candidates = {spec: Blur.parse(spec) for spec in listed}
    for spec, blur in candidates.items():
        width = max(trimmed(blur.kernel, 0.05).shape)  # its faint outskirts may overhang the atoms
        if width > dictionary.size:
            raise DeblurError(
                f"The candidate “{spec}” is {width} px wide, too wide for atoms of {dictionary.size} px; leave it out, "
                f"or learn a dictionary with atoms of {width + 7} px."
            )
    return candidates


def _standings(ballot: Votes, candidates: dict[str, Blur], curve: tuple[float, ...]) -> Search:
    return Search(
        kernel=_verdict(ballot, list(candidates.values())).kernel,
        curve=curve,
        curve_name="The leader’s share of the votes",
        votes=dict(zip(candidates, ballot.shares.tolist(), strict=True)),
        vote_map=ballot.winners,
    )


def _verdict(ballot: Votes, candidates: list[Blur]) -> Blur:
    """The winner, as sure as its share of the votes. Among round Gaussians, the sigma that the atoms fit best."""
    shares = ballot.shares
    if not shares.any():
        return replace(Blur.none(), confidence=0.0)
    ranked = [replace(candidates[n], confidence=float(shares[n])) for n in np.argsort(-shares, kind="stable")]
    if not _all_round_gaussians(candidates):
        return replace(ranked[0], alternatives=tuple(ranked[1:4]))
    sigma, near = _best_sigma(candidates, ballot.misfit.sum((0, 1)))
    return replace(Blur.of("gaussian", sigma=round(sigma, 3)), confidence=min(float(shares[near].sum()), 1.0))


def _all_round_gaussians(candidates: list[Blur]) -> bool:
    return all(blur.shape == "gaussian" and blur.value("aspect") == 1 for blur in candidates)


def _best_sigma(candidates: list[Blur], misfit: Array) -> tuple[float, Array]:
    """The sigma at the bottom of a parabola through the best candidate and its neighbours, and their numbers."""
    sigmas, order = np.unique([blur.value("sigma") for blur in candidates], return_index=True)
    best = int(misfit[order].argmin())
    near = slice(max(best - 1, 0), best + 2)
    if 0 < best < len(sigmas) - 1:
        bend, slope, _ = np.polyfit(np.log(sigmas[near]), misfit[order][near], 2)
        if bend > 0:
            return float(np.exp(-slope / (2 * bend))), order[near]
    return float(sigmas[best]), order[near]


def _restore(
    image: Array,
    copies_for: Callable[[Region], list[Twins]],
    side: int,
    noise: float,
    settings: direct.Settings,
    progress: Progress,
) -> Array:
    """The direct method, tile by tile, on the union of each tile's copies."""
    whole = Region.whole(image.shape)
    cores = [tile.core for tile in tiles.plan(image.shape, whole, max(_TILE, 4 * side), 0)]
    stride = direct.stride_for(side, "fast" if whole.area > _LARGE else "standard")
    output = np.empty_like(image)
    for batch in blocks(len(cores), thread_count()):

        def beat(fraction: float = batch.start / len(cores)) -> None:
            progress(_RESTORING, fraction, None)

        def restore(core: Region, beat: Callable[[], None] = beat) -> None:
            chosen = copies_for(core)
            union = Twins(np.vstack([one.clear for one in chosen]), np.vstack([one.blurred for one in chosen]), side)
            context = core.grown(side - 2, side - 2).overlap(whole)
            planes = [
                _restore_plane(
                    plane, union, noise, settings, direct.stride_for(side, "fast") if is_chroma else stride, beat
                )
                for is_chroma, plane in enumerate(colour.split(image[context.slices]))
            ]
            output[core.slices] = colour.merge(planes)[core.inside(context).slices]

        each(restore, cores[batch])
        for core in cores[batch]:
            progress(_RESTORING, batch.stop / len(cores), Search(image=output[core.slices], region=core))
    return output


def _restore_plane(
    plane: Array, union: Twins, noise: float, settings: direct.Settings, stride: int, beat: Callable[[], None]
) -> Array:
    grid = Grid(plane.shape, union.side, stride)
    seen = grid.cut(plane)
    means = seen.mean(1, keepdims=True)
    steps = direct.pursue(union, seen - means, noise, settings)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return direct.stitch(grid, end.value.rebuild(union.clear) + means, end.value.counts, settings)
        beat()


FINDER = Finder(
    "Union of blurs",
    "Tries one dictionary under several blurs, and patches vote for the best fit. Best on text, with text atoms.",
    find,
    Settings,
    uses_dictionary=True,
)
