"""Blind deblurring on the union of one dictionary's blurred copies.

Lou, Bertozzi and Soatto, "Direct sparse deblurring", 2011, section 3.2: blur the clear atoms with several kernels,
code on all of them at once, and rebuild from the clear twins. Beyond the paper, the atoms chosen vote for the blur.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Region, luminance
from ..blur.kernels import point, trimmed
from ..blur.model import Blur
from ..blur.noise import luminance_noise
from ..errors import DeblurError
from ..methods import colour, direct, tiles
from ..parallel import blocks, each, thread_count
from ..progress import Progress, span
from ..settings import setting
from ..sparse.dictionary import Dictionary, Twins, blur_atoms
from ..sparse.patches import Grid
from ..sparse.storage import bundled
from .ballot import Ballot, Cells, hold_ballot
from .contract import Finder, Question, Search

_SIGMAS = (0.3, 0.5, 0.7, 0.9, 1.15, 1.45, 1.8, 2.3, 3.0)
_MOST_VALUES = 2**25
"""Bounds the pixels in all the blurred atoms together, and with them memory."""

_TILE = 96
_LARGE = 10**6
"""A photo with more pixels is restored from fewer patches."""


@dataclass(frozen=True)
class Settings:
    candidates: str = setting(
        "", "Candidates", "Blurs to try, such as “gaussian:1; motion:7,45; defocus:2”. Left empty, a range of Gaussians"
    )
    patch: int = setting(10, "Patch size", "The side of the patches that are coded", 4, 24, "px")
    shortlist: bool = setting(
        True, "Shortlist", "Restore each part with only the blurs that won there. Not in the paper"
    )


def find(question: Question, progress: Progress) -> Blur:
    image, settings = question.image, question.settings
    dictionary = question.dictionary or bundled("photos")
    side = min(settings.patch, dictionary.size)
    if min(image.shape[:2]) < side:
        raise DeblurError(f"The photo is smaller than one patch of {side} px; use another finder.")
    candidates = _candidates(settings.candidates, question.size, dictionary)
    if len(candidates) * len(dictionary) * side**2 > _MOST_VALUES:
        kept = max(_MOST_VALUES // (len(candidates) * side**2), 1)
        dictionary = Dictionary("patches", dictionary.atoms[:kept], dictionary.name)
    copies = []
    for blur in candidates.values():
        progress("Blurring the atoms", 0.03 * len(copies) / len(candidates), Search(dictionary=dictionary))
        copies.append(blurred_copy(dictionary, blur.kernel, side))

    noise = luminance_noise(image, point())
    ballot = Ballot(Cells(image.shape[:2], side), len(copies))
    curve: tuple[float, ...] = ()
    for done, counted in hold_ballot(ballot, image, copies, noise):
        if counted:
            curve += (float(ballot.shares.max()),)
        preview = _standings(ballot, candidates, curve) if counted else None
        progress("Counting the atoms' votes", 0.03 + 0.3 * done, preview)

    if not ballot.shares.any():
        found = replace(Blur.none(), confidence=0.0, image=image.copy())
    else:
        restored = _restore(image, copies, ballot if settings.shortlist else None, noise, span(progress, 0.33, 1))
        found = replace(_verdict(ballot, list(candidates.values())), image=restored)
    final = _standings(ballot, candidates, curve)
    progress("Restoring the photo", 1.0, replace(final, image=found.image, region=Region.whole(image.shape)))
    return found


def _candidates(text: str, size: int | None, dictionary: Dictionary) -> dict[str, Blur]:
    """The blurs to try, by their labels."""
    listed = [spec.strip() for spec in text.split(";") if spec.strip()]
    if listed:
        return {spec: Blur.parse(spec) for spec in listed}
    widest = max(min(size or np.inf, dictionary.size) / 5, _SIGMAS[2])
    return {f"σ {sigma:g}": Blur.of("gaussian", sigma=sigma) for sigma in _SIGMAS if sigma <= widest}


def blurred_copy(dictionary: Dictionary, kernel: Array, side: int) -> Twins:
    """Twins of `side` pixels. Atoms are continued by their last pixels where the kernel's outskirts overhang them."""
    width = max(trimmed(kernel, 0.05).shape)
    if width > dictionary.size + 2:
        raise DeblurError(
            f"A candidate is {width} px wide, too wide for atoms of {dictionary.size} px; leave it out, or learn a "
            f"dictionary with atoms of {width + 7} px."
        )
    from ..sparse.overhang import blur_matrix

    rows = dictionary.atoms.reshape(len(dictionary), -1)
    blurred = rows @ blur_matrix(kernel, dictionary.size, side)
    start = (dictionary.size - side) // 2
    means = blurred.mean(1, keepdims=True)
    blurred -= means
    clear = dictionary.atoms[:, start : start + side, start : start + side].reshape(len(rows), -1) - means
    lengths = np.linalg.norm(blurred, axis=1, keepdims=True)
    erased = lengths <= np.maximum(0.05 * np.linalg.norm(clear, axis=1, keepdims=True), 1e-4 * lengths.max())
    scale = np.where(erased, 0, 1 / np.maximum(lengths, 1e-20)).astype(np.float32)
    return Twins(clear * scale, blurred * scale, side)


def _standings(ballot: Ballot, candidates: dict[str, Blur], curve: tuple[float, ...]) -> Search:
    return Search(
        kernel=_verdict(ballot, list(candidates.values())).kernel,
        curve=curve,
        curve_name="The leader's share of the votes",
        votes=dict(zip(candidates, ballot.shares.tolist(), strict=True)),
        vote_map=ballot.winners,
    )


def _verdict(ballot: Ballot, candidates: Sequence[Blur]) -> Blur:
    """The winner; among round Gaussians, a sigma between the winner's and its neighbours'."""
    shares = ballot.shares
    if not shares.any():
        return Blur.none()
    ranked = [replace(candidates[n], confidence=float(shares[n])) for n in np.argsort(-shares, kind="stable")]
    if any(blur.shape != "gaussian" or blur.value("aspect") < 1 for blur in candidates):
        return replace(ranked[0], alternatives=tuple(ranked[1:4]))
    sigmas = np.array([blur.value("sigma") for blur in candidates])
    order = np.argsort(sigmas)
    best = int(shares[order].argmax())
    near = order[max(best - 1, 0) : best + 2]
    sigma = float(np.average(sigmas[near], weights=shares[near]))
    return replace(Blur.of("gaussian", sigma=round(sigma, 3)), confidence=float(shares[near].sum()))


def _restore(image: Array, copies: list[Twins], ballot: Ballot | None, noise: float, progress: Progress) -> Array:
    """The direct method on the union of the copies, tile by tile. With a `ballot`, only on each tile's winners."""
    side = copies[0].side
    pending = tiles.plan(image.shape, Region.whole(image.shape), _TILE, side)
    stride = direct.stride_for(side, "fast" if image.shape[0] * image.shape[1] > _LARGE else "standard")
    output = np.empty_like(image)
    for batch in blocks(len(pending), thread_count()):

        def restore(tile: tiles.Tile, fraction: float = batch.start / len(pending)) -> None:
            chosen = copies if ballot is None else [copies[n] for n in ballot.shortlist(tile.core)]
            union = Twins(np.vstack([c.clear for c in chosen]), np.vstack([c.blurred for c in chosen]), side)
            context = tile.core.grown(side // 2, side // 2).overlap(Region.whole(image.shape))
            planes = [
                _restore_plane(
                    plane,
                    union,
                    noise,
                    side // 2 if index else stride,
                    lambda: progress("Restoring the photo", fraction, None),
                )
                for index, plane in enumerate(colour.split(image[context.slices]))
            ]
            output[tile.core.slices] = colour.merge(planes)[tile.core.inside(context).slices]

        each(restore, pending[batch])
        for tile in pending[batch]:
            piece = Search(image=output[tile.core.slices], region=tile.core)
            progress("Restoring the photo", batch.stop / len(pending), piece)
    return output


def _restore_plane(plane: Array, union: Twins, noise: float, stride: int, beat: Callable[[], None]) -> Array:
    grid, settings = Grid(plane.shape, union.side, stride), direct.Settings()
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
    "Lets atoms blurred in several ways vote, place by place. Best on text, with a dictionary made for it.",
    find,
    Settings,
    uses_dictionary=True,
)
