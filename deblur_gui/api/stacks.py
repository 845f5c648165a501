"""The public functions for stacks and their PSFs."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..blur.field import Field
from ..blur.model import Blur
from ..estimate.microscope import beads, optics
from ..io.blurs.psf_stacks import as_stack, psf_as_given
from ..io.model.stack import Stack
from ..restore.options import Options
from ..sparse.dictionary import Dictionary
from ..utils.errors import DeblurError
from ..utils.progress import Progress, silent
from ..utils.settings import build
from .recipes import Recipe
from .stack_recipes import StackResult, restore_stack


def deblur_stack(
    stack: Stack | ArrayLike,
    psf: Stack | Blur | Field | ArrayLike,
    method: str = "structured",
    quality: str = "standard",
    *,
    axes: str = "",
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    settings: Mapping[str, object] | None = None,
    data: str = "auto",
    gain: float | None = None,
    offset: float | None = None,
    read_noise: float | None = None,
    nonnegative: bool = False,
    progress: Progress = silent,
) -> StackResult:
    """Undo a known blur in every plane or volume of a stack. The other arguments are as for `deblur`.

    Args:
        stack: A `Stack`, or an array in any units whose `axes` are named, as in ``"TZCYX"``.
        psf: A 2-D kernel restores each plane, and a 3-D one, along Z, Y and X, each volume. A `Stack` with a C axis
            gives each channel its own, and is resampled if its voxels are of another size.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    if not isinstance(stack, Stack) and not axes:
        raise DeblurError('Name the array\'s axes, as with axes="ZYX".')
    stack = (stack.with_axes(axes) if axes else stack) if isinstance(stack, Stack) else Stack(np.asarray(stack), axes)
    measurement = {"data": data, "gain": gain, "offset": offset, "read_noise": read_noise, "nonnegative": nonnegative}
    options = Options(method, quality, None, strength, dictionary, settings or {}, measurement=measurement)
    return restore_stack(stack, Recipe(_blur(psf), options), progress)


def _blur(psf: Stack | Blur | Field | ArrayLike) -> Blur:
    if isinstance(psf, Blur | Field):
        return psf if isinstance(psf, Blur) else Blur.varying(psf)
    if not isinstance(psf, Stack) and np.ndim(psf) != 3:
        if np.ndim(psf) > 3:
            raise DeblurError('A PSF with more than three axes needs them named, as with Stack(psf, "CZYX").')
        return Blur.free(psf)
    return Blur.whole(psf_as_given(psf if isinstance(psf, Stack) else Stack(np.asarray(psf), "ZYX")))


def compute_psf(
    spacing: Sequence[float], wavelength: float | Sequence[float] = 520.0, **microscope: float | str
) -> Stack:
    """A microscope's PSF, by the model of Gibson and Lanni (1991).

    Args:
        spacing: A voxel's sides along Z, Y and X, in micrometres.
        wavelength: That of the emission in nanometres, or one for each channel.
        microscope: Any of ``kind`` (``widefield`` or ``confocal``), ``aperture``, the refractive indices ``immersion``
            and ``sample``, the ``depth`` in micrometres, and a confocal's ``excitation`` and ``pinhole``.
    """
    sides = Stack(np.ones((1, 1)), "YX", tuple(spacing)).spacing  # type: ignore[arg-type]
    each = [build(optics.Microscope, {**microscope, "wavelength": own}) for own in np.atleast_1d(wavelength).tolist()]
    return as_stack(optics.computed(each, sides))


def measure_psf(stack: Stack, *, progress: Progress = silent) -> Stack:
    """Each channel's PSF, from a volume of beads that are too small to resolve."""
    if not isinstance(stack, Stack):
        raise DeblurError("The beads must come from read_stack, or Stack(values, axes).")
    return as_stack(beads.measured(stack, progress)[0])
