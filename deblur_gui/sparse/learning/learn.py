"""Learning a dictionary from example images."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...blur.windows import sample_windows
from ...utils.arrays import Array, as_image, luminance, white_level
from ...utils.errors import DeblurError
from ...utils.parallel import blocks, serial_blas
from ...utils.progress import Progress, silent
from ...utils.settings import Setting, one_of
from ..dictionary import KINDS, Dictionary
from ..patches.grid import sample_patches, without_means
from .ksvd import ksvd, overcomplete_dct
from .mixtures import learn_groups

DEFAULTS = {"patches": (20_000, 10), "dct": (256, 10), "ksvd": (1024, 10), "structured": (4096, 8)}
"""The usual number and size of atoms for each kind."""

ATOMS = Setting(20_000, "Atoms", "How many atoms to learn", 1, 200_000)
SIZE = Setting(10, "Size", "The atoms' side. For the direct method it must be wider than the kernel", 3, 64, "px")
_ROUNDS = Setting(12, "Rounds", "", 1, 1000)
_SAMPLES = Setting(50_000, "Samples", "", 1, 5_000_000)
_SEED = Setting(0, "Seed", "", 0, 2**53)
_MOST_VALUES = 2**26
_LARGEST_GROUP_SIDE = 16

_LARGEST_EXAMPLE = 4_000_000
"""Of a larger image only some crops are kept, so that a folder of photos fits in memory."""

_FLAT = 0.015
"""A patch whose standard deviation is under this has nothing to teach."""

_SPARSITY = 6
"""Atoms per patch while K-SVD learns from clean images."""

_Steps = Iterator[tuple[float, Dictionary | None, float | None]]


@dataclass(frozen=True, eq=False)
class Learning:
    """A preview: the dictionary so far, and its root-mean-square error after each round."""

    dictionary: Dictionary
    errors: tuple[float, ...]


def learn_dictionary(
    images: Iterable[ArrayLike],
    kind: str = "patches",
    atoms: int | None = None,
    size: int | None = None,
    seed: int = 0,
    *,
    noise: float | None = None,
    rounds: int = 12,
    samples: int | None = None,
    name: str = "",
    progress: Progress = silent,
) -> Dictionary:
    """Learn a dictionary from sharp examples. The same arguments give the same dictionary.

    Args:
        images: Arrays as for `deblur`; only their luminance is used. The ``dct`` kind needs none.
        kind: ``patches`` (cut from the images), ``dct``, ``ksvd`` or ``structured``.
        atoms: How many, at most: the examples may hold fewer. Structured groups have ``size * size`` each.
        size: The atoms' side in pixels.
        seed: Decides which patches are sampled.
        noise: For ``ksvd`` on a noisy image: code patches down to this noise level, as K-SVD denoising does.
        rounds: For ``ksvd`` and ``structured``, how many times to go over the samples.
        samples: For ``ksvd`` and ``structured``, how many patches to learn from.
        name: What to call the dictionary.
        progress: As for `deblur`.
    """
    usual_atoms, usual_size = one_of(DEFAULTS, kind, "kind of dictionary")
    count = ATOMS.checked("number of atoms", usual_atoms if atoms is None else atoms)
    side = SIZE.checked("atoms' size", usual_size if size is None else size)
    rounds = _ROUNDS.checked("number of rounds", rounds)
    samples = None if samples is None else _SAMPLES.checked("number of samples", samples)
    if count * side**2 > _MOST_VALUES:
        raise DeblurError(f"{count:,} atoms of {side} px are too many; the limit is {_MOST_VALUES // side**2:,}.")
    if kind == "structured" and side > _LARGEST_GROUP_SIDE:
        raise DeblurError(f"Structured groups can have atoms of at most {_LARGEST_GROUP_SIDE} px; 8 is usually best.")
    rng = np.random.default_rng(_SEED.checked("seed", seed))

    steps: _Steps
    if kind == "dct":
        steps = iter([(1.0, Dictionary(kind, overcomplete_dct(count, side).reshape(-1, side, side)), None)])
    elif kind == "patches":
        steps = _raw_patches(_planes(images, side), count, side, rng)
    elif kind == "ksvd":
        patches = _examples(_planes(images, side), side, samples or 50_000, rng)
        steps = _ksvd(patches, count, side, rounds, noise)
    else:
        groups = max(1, count // side**2)
        patches = _examples(_planes(images, side), side, samples or min(4000 * groups, 400_000), rng)
        steps = learn_groups(patches, groups, rounds, rng)

    errors: tuple[float, ...] = ()
    with serial_blas():
        for fraction, newer, error in steps:
            errors += () if error is None else (error,)
            if newer is not None:
                learned = replace(newer, name=name or KINDS[kind])
            progress("Learning atoms", fraction, None if newer is None else Learning(learned, errors))
    return learned


def _planes(images: Iterable[ArrayLike], side: int) -> list[Array]:
    if isinstance(images, np.ndarray) and (images.ndim == 2 or images.shape[-1] == 3):
        images = [images]
    planes: list[Array] = []
    for image in images:
        plane = luminance(as_image(image))
        plane = plane / np.float32(white_level(plane))
        if min(plane.shape) >= side:
            planes += list(sample_windows(plane, 160, 9)) if plane.size > _LARGEST_EXAMPLE else [plane]
    if not planes:
        raise DeblurError(f"There is nothing to learn from; give at least one image of {side} × {side} px or more.")
    return planes


def _examples(planes: list[Array], side: int, count: int, rng: np.random.Generator) -> Array:
    patches = without_means(sample_patches(planes, side, min(count, 2 * _MOST_VALUES // side**2), rng))
    if np.abs(patches).max() < 1e-4:
        raise _too_flat()
    return patches


def _too_flat() -> DeblurError:
    return DeblurError("The examples are flat, with no detail to learn; choose sharp ones with edges or texture.")


def _raw_patches(planes: list[Array], count: int, side: int, rng: np.random.Generator) -> _Steps:
    """Distinct patches with detail. Rendered text repeats itself exactly, and a copy would be a wasted atom."""
    pool = sample_patches(planes, side, min(max(12 * count, 50_000), _MOST_VALUES // side**2), rng)
    distinct: dict[bytes, Array] = {}
    for part in blocks(len(pool), 4096):
        distinct.update((patch.tobytes(), patch) for patch in pool[part][pool[part].std((1, 2)) > _FLAT])
        if len(distinct) >= count:
            break
        yield max(len(distinct) / count, part.stop / len(pool)), None, None
    if not distinct:
        raise _too_flat()
    yield 1.0, Dictionary("patches", np.stack(list(distinct.values())[:count])), None


def _ksvd(patches: Array, count: int, side: int, rounds: int, noise: float | None) -> _Steps:
    start = overcomplete_dct(count, side)
    yield 0.0, Dictionary("ksvd", start.reshape(-1, side, side)), None
    most, tolerance = (2 * _SPARSITY, (1.15 * noise * side) ** 2) if noise else (_SPARSITY, (side / 255) ** 2)
    for fraction, atoms, error in ksvd(start, patches, rounds, most, tolerance):
        yield fraction, None if error is None else Dictionary("ksvd", atoms.reshape(-1, side, side)), error
