"""The public function that undoes a known blur."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..blur.field import Field
from ..blur.psf import Psf
from ..camera.detector import Origin
from ..camera.masks.given import Mask
from ..restore.observation import Observation
from ..restore.options import Linear, Options
from ..restore.restoration import Restoration, Result
from ..sparse.dictionary import Dictionary
from ..utils.progress import Progress, silent


def deblur(
    image: ArrayLike,
    kernel: ArrayLike | Field,
    method: str = "structured",
    quality: str = "standard",
    noise: float | None = None,
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    linear: Linear = "auto",
    mask: ArrayLike | None = None,
    automask: bool = True,
    reduce: bool = True,
    data: str = "auto",
    channels: str = "auto",
    gain: float | None = None,
    offset: float | None = None,
    read_noise: float | None = None,
    nonnegative: bool = False,
    progress: Progress = silent,
) -> Result:
    """Undo a known blur.

    Args:
        image: ``(H, W)`` or ``(H, W, 3)``, from 0 to 1; integers are scaled by their type. It is not changed.
        kernel: A 2-D array for true convolution, centred at ``(h // 2, w // 2)``. It need not be normalised.
            For ``structured``, it may be a `Field`. For a colour image, ``(h, w, 3)`` gives each channel its own.
        method: ``structured``, ``direct``, ``uncertain``, ``tv``, ``wiener`` or ``richardson-lucy``.
        quality: ``fast``, ``standard`` or ``best``.
        noise: The noise's standard deviation, on the scale 0 to 1. It is then taken to be white.
            By default its spectrum and its dependence on the light are measured.
            With a one-pixel kernel, the image is denoised if this is given, and returned as it is if not.
        strength: The noise level is divided by this: higher is sharper and grainier.
        dictionary: For the methods that use one; by default, a bundled one.
        settings: The method's own settings, by name.
        linear: Whether the blur happened to the light, before the sRGB curve. With ``auto``, ``structured`` measures
            how far that is so, and the other methods take the values as they are.
        mask: ``(H, W)``, true at pixels that say nothing of the scene. They pass to the result unchanged.
        automask: Also mask the borders, stamps and stuck pixels that can be found.
        reduce: Restore a reduced copy if the blur left nothing finer in the photo. The result has the full size.
        data: ``photo``, or ``counts``, whose light is kept. With ``auto``, photon noise makes it counts.
        channels: ``colours``, or ``apart`` so that none leaks into another. With ``auto``, the data decides.
        gain: Photons for each count, in the array's own units. By default it is measured, as are the next two.
        offset: The count with no light.
        read_noise: In photons.
        nonnegative: Keep every value of the result at zero or more.
        progress: Called as ``progress(stage, fraction, preview)``; it may raise `Cancelled`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    given = None if mask is None else Mask.of(mask)
    options = Options(method, quality, noise, strength, dictionary, settings or {}, linear, given, automask, reduce)
    measurement = {"data": data, "channels": channels, "nonnegative": nonnegative}
    options = replace(options, measurement=measurement | {"gain": gain, "offset": offset, "read_noise": read_noise})
    options.check()
    seen = Observation(image, given, automask, origin=Origin.of_array(np.asarray(image)))
    return Restoration(seen, Psf.of_colours(kernel) or kernel, options).run(progress)
