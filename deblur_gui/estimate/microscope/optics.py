"""A microscope's PSF, from the scalar model of Gibson and Lanni (1991).

With ``p`` the radius in the pupil, the amplitude at a distance ``r`` from the axis is::

    integral from 0 to 1 of  J0(k NA r p) exp(i k path(p)) p dp
    path = depth sqrt(n_sample² - NA² p²) + focus sqrt(n_immersion² - NA² p²)

The coverslip is taken to be as designed. The libraries that have this model are GPL, or bring PyTorch with them.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.signal, which is slow, only when it is used
from scipy import special

from ...blur.psf import Psf, Spacing
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.settings import setting

_AIRY_UNIT = 1.22
"""The width of the Airy disc, in wavelengths over the aperture."""

_MOST_SIDES = 129, 129
"""The most planes, and the most pixels across."""

_REACH = {"widefield": 12, "confocal": 5}
"""The PSF is drawn this many resolution lengths each way. A widefield's cones go on for ever."""


@dataclass(frozen=True)
class Microscope:
    kind: str = setting("widefield", "Microscope", "How the light was collected", choices=("widefield", "confocal"))
    aperture: float = setting(1.4, "Aperture", "The objective's numerical aperture", 0.05, 1.7)
    wavelength: float = setting(520.0, "Emission", "The wavelength of the light given off", 200, 2000, "nm")
    immersion: float = setting(1.515, "Immersion", "Refractive index: 1 for air, 1.33 for water, 1.515 for oil", 1, 1.8)
    sample: float = setting(1.33, "Sample", "The refractive index of the sample or its mounting medium", 1, 1.8)
    depth: float = setting(0.0, "Depth", "How far the object lies from the coverslip", 0, 200, "µm")
    excitation: float = setting(488.0, "Excitation", "For a confocal: the laser's wavelength", 200, 2000, "nm")
    pinhole: float = setting(1.0, "Pinhole", "For a confocal: the pinhole's width in Airy units", 0.05, 10, "AU")


def computed(microscopes: list[Microscope], spacing: Spacing) -> Psf:
    """The PSF of each channel's microscope, on voxels of this size. The peak is in the middle plane."""
    step, down, across = spacing
    if not (step and down and across):
        raise DeblurError("A PSF cannot be computed without the voxel size; give it along Z, Y and X.")
    for each in microscopes:
        if each.aperture >= each.immersion:
            raise DeblurError(
                f"An aperture of {each.aperture:g} needs an immersion of a higher index than {each.immersion:g}."
            )
    widest = max(microscopes, key=lambda each: each.wavelength / each.aperture)
    lateral = _REACH[widest.kind] * 0.61 * widest.wavelength / 1000 / widest.aperture
    axial = _REACH[widest.kind] * 0.5 * widest.immersion * widest.wavelength / 1000 / widest.aperture**2
    axial += widest.depth * abs(widest.immersion - widest.sample) / 2
    reaches = [
        int(np.clip(np.ceil(length / side), 2, most // 2))
        for length, side, most in zip(
            (axial, lateral, lateral), (step, down, across), (*_MOST_SIDES, _MOST_SIDES[1]), strict=True
        )
    ]
    return Psf.of([_sampled(each, (step, down, across), reaches) for each in microscopes], spacing)


def _sampled(microscope: Microscope, spacing: tuple[float, float, float], reaches: list[int]) -> Array:
    """Each pixel is the mean of a finer grid, since a camera's pixel collects over its whole area."""
    finest = microscope.wavelength / 1000 / microscope.aperture / 8
    fine = int(np.clip(np.ceil(max(spacing[1:]) / finest), 1, 5)) | 1
    down, across = (
        np.arange(-(reach * fine + fine // 2), reach * fine + fine // 2 + 1) * side / fine
        for reach, side in zip(reaches[1:], spacing[1:], strict=True)
    )
    distances = np.hypot(down[:, None], across)
    radii = np.linspace(0, distances.max(), int(np.clip(2 * distances.max() / finest, 64, 2000)))
    # A mismatch of the indices moves the best focus away from where the stage says it is.
    around = -microscope.depth * np.linspace(0.5, 1.6, 441)
    best = around[_intensity(microscope, microscope.wavelength, around, np.zeros(1)).argmax()]
    foci = best + spacing[0] * np.arange(-reaches[0], reaches[0] + 1)
    emitted = _intensity(microscope, microscope.wavelength, foci, radii)
    excited = _intensity(microscope, microscope.excitation, foci, radii) if microscope.kind == "confocal" else None
    pinhole = distances <= microscope.pinhole * _AIRY_UNIT * microscope.wavelength / 2000 / microscope.aperture
    planes = []
    for number, profile in enumerate(emitted):
        plane = np.interp(distances, radii, profile)
        if excited is not None:
            plane = scipy.signal.fftconvolve(plane, pinhole, "same").clip(0) * np.interp(
                distances, radii, excited[number]
            )
        planes.append(plane.reshape(len(down) // fine, fine, -1, fine).mean((1, 3)))
    return np.array(planes)


def _intensity(microscope: Microscope, nanometres: float, foci: Array, radii: Array) -> Array:
    """For each place of the focus, the intensity at each radius. Lengths are in micrometres."""
    wavenumber, count = 2000 * np.pi / nanometres, 1000
    sines = microscope.aperture * (np.arange(count) + 0.5) / count
    # Past the critical angle the root is imaginary, and the light fades with the depth.
    path = microscope.depth * np.sqrt(microscope.sample**2 - sines**2 + 0j)
    path = path + foci[:, None] * np.sqrt(microscope.immersion**2 - sines**2)
    return np.abs((np.exp(1j * wavenumber * path) * sines) @ special.j0(wavenumber * sines[:, None] * radii)) ** 2
