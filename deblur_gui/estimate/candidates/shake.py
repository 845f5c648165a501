"""Camera shake, or any other blur with no simple shape: a free-form kernel, estimated from the photo's edges."""

from functools import partial

import numpy as np

from ...blur.kernels import spread
from ...utils.progress import Progress, span
from ..jobs import together
from ..kernels import Scaled, is_path, pruned, thickness
from ..motion.latent import edge_count
from ..motion.refine import refined
from ..motion.search import blind_start, coarse_to_fine, explored, improved
from ..motion.styles import STYLES, THINNING
from ..photo.pyramid import Pyramid
from .contract import Candidate, Evidence
from .naming import nearest

_FIRST_WIDTH, _SECOND_WIDTH = 7, 4.5
"""The search begins at the scale at which the widest blur that is looked for is this many pixels across,
and a second search at another. Where a search is lost is largely chance, so another start may find the blur."""

_SMALL = 3.5
"""A blur with less spread than this, in the photo's pixels, is seldom lost by any style."""

_REFINING_ROUNDS, _RANKING_VIEW = 5, 240

_ROUND_THICKNESS = 1.9
"""A kernel this thick is a disc or a bell, which polishing would only roughen."""

_LEAST_SPREAD = 0.9
"""Any lens blurs by this much."""

_SAME = 0.9
"""Two kernels with this likeness are one candidate."""

_NEARLY, _ROUGHLY = 0.2, 0.45
"""A kernel that a named shape misses by under the first is that shape. Under the second, both are proposed."""


def named_or_free(source: str, found: Scaled, support: float) -> list[Candidate]:
    """The candidates that a free-form kernel stands for."""
    missed, blur = nearest(found, ["motion"] if is_path(found.kernel) else ["defocus", "gaussian", "motion"])[0]
    named = [Candidate(source, blur, support)] * (missed < _ROUGHLY)
    return named + [Candidate.free(source, found, support)] * (missed > _NEARLY)


def _is_small(found: Scaled) -> bool:
    """Whether its main body is. A search that is lost leaves a peak with faint tails."""
    return spread(pruned(found.kernel, 0.3)) / found.scale < _SMALL


def _ranked(photo: Pyramid, found: list[Scaled]) -> list[Scaled]:
    """Those that leave the fewest edges come first, and none is kept that is like an earlier one."""
    scale = float(np.median([each.scale for each in found]))
    view, kept = photo.view(scale, _RANKING_VIEW), list[Scaled]()
    for each in sorted(found, key=lambda each: edge_count(view.pixels, each.at(scale), view.contrast)):
        kept += [each] * all(each.likeness(other) < _SAME for other in kept)
    return kept


def _finished(evidence: Evidence, found: Scaled, progress: Progress) -> Scaled:
    """The trained step leaves a kernel a little thick, so it is thinned, and then fitted to the dictionary's result."""
    found = coarse_to_fine(evidence.photo, found, evidence.size, span(progress, 0, 0.6))
    if spread(found.kernel) < _LEAST_SPREAD or thickness(found.kernel) > _ROUND_THICKNESS:
        return found
    found = improved(evidence.photo, found, evidence.size, THINNING, span(progress, 0.6, 0.6))
    return refined(evidence.photo, found, evidence.size, _REFINING_ROUNDS, span(progress, 0.6, 1))


def propose(evidence: Evidence, progress: Progress, width: float = _FIRST_WIDTH) -> list[Candidate]:
    """Two styles explore, and the others too unless those agree. A candidate's support is its likeness to another's."""
    photo, size = evidence.photo, evidence.size
    jobs = [partial(explored, photo, blind_start(photo, width / size), size, style) for style in STYLES.values()]
    found = together(jobs[:2], span(progress, 0, 0.4))
    # Every style may settle on no blur at all, so to agree on a small one they need the reading of the sharpness too.
    is_slight = max(evidence.sharpness.typical, *(spread(each.kernel) / each.scale for each in found)) < _SMALL
    if is_slight or (found[0].likeness(found[1]) > _SAME and not _is_small(found[0])):
        best = found[:1]
    else:
        found += together(jobs[2:], span(progress, 0.4, 0.6))
        first, *others = _ranked(photo, found)
        best = [first, *sorted(others, key=_is_small)[:1]]
    supports = [float(np.sort([one.likeness(other) for other in found])[-2]) for one in best]
    finished = together([partial(_finished, evidence, each) for each in best], span(progress, 0.6, 1))
    pairs = [pair for pair in zip(finished, supports, strict=True) if spread(pair[0].kernel) > _LEAST_SPREAD]
    return [candidate for pair in pairs for candidate in named_or_free("shake", *pair)]


def propose_again(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """The second search, for a photo whose blur reads as wide."""
    return propose(evidence, progress, _SECOND_WIDTH) if evidence.sharpness.typical > _SMALL else []
