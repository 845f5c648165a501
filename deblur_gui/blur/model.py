"""A blur: its kernel, together with what is known of its shape."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import Array
from ..utils.errors import DeblurError
from ..utils.settings import Setting, one_of
from . import kernels, shapes
from .field import Field
from .psf import Psf

_ANGLE = Setting(0.0, "Angle", "The direction of the blur, anticlockwise from the horizontal", 0, 180, "°")


@dataclass(frozen=True)
class Shape:
    """A family of kernels with a slider for each parameter."""

    title: str
    make: Callable[..., Array]
    parameters: dict[str, Setting]


SHAPES = {
    "motion": Shape(
        "Motion",
        shapes.motion,
        {"length": Setting(15.0, "Length", "How far the camera or subject moved", 1, 300, "px"), "angle": _ANGLE},
    ),
    "defocus": Shape(
        "Defocus",
        shapes.defocus,
        {"radius": Setting(4.0, "Radius", "Half the width of the disc that a point of light became", 0.5, 100, "px")},
    ),
    "gaussian": Shape(
        "Gaussian",
        shapes.gaussian,
        {
            "sigma": Setting(1.6, "Sigma", "The width of the soft blur", 0.2, 40, "px"),
            "aspect": Setting(1.0, "Roundness", "1 is round; less makes an ellipse along the angle", 0.1, 1),
            "angle": _ANGLE,
        },
    ),
    "airy": Shape(
        "Airy",
        shapes.airy,
        {"radius": Setting(3.0, "Radius", "From the centre of a point's image to its first dark ring", 1, 40, "px")},
    ),
    "moffat": Shape(
        "Moffat",
        shapes.moffat,
        {
            "fwhm": Setting(4.0, "FWHM", "A star's full width at half of its peak", 0.5, 40, "px"),
            "beta": Setting(3.0, "Beta", "Lower gives wider wings; the air gives 2.5 to 4.8", 1.2, 10),
        },
    ),
}

SURE = 0.5
"""A confidence below this is reported as unsure."""


@dataclass(frozen=True, eq=False)
class Blur:
    """A blur that was found, set or loaded.

    Attributes:
        kernel: The normalised kernel. With a `field`, it is that of the middle of the photo.
        shape: ``none``, ``motion``, ``defocus``, ``gaussian``, ``airy``, ``moffat``, or ``shake`` for any
            free-form kernel.
        parameters: The shape's numbers, such as ``length`` and ``angle``.
        confidence: From 0 to 1; below 0.5 the finder is unsure.
        image: The restored photo, from a finder that makes one on its way.
        alternatives: Other candidates that the finder tried, the likeliest first.
        finding: With the shape ``none``, why a photo that is not sharp was left: ``blurred`` if its blur was not
            found, and ``subject`` if part of it is sharp.
        field: The kernel of each place, if the blur differs over the frame.
        is_lettering: Whether the photo is mostly lettering, which the text atoms restore best.
        strength: The strength at which the blur is best undone. One click gives less than 1 if that is safer.
        outlook: From one click, how sure the gain is: ``clear``, ``modest`` or ``gamble``.
        remains: From one click, what undoing the blur will leave: ``lights`` that clipped, or a ``part`` that has
            another blur.
        psf: The whole PSF, if it has depth or differs by channel. The `kernel` is then its mean focal plane.
    """

    kernel: Array
    shape: str = "shake"
    parameters: Mapping[str, float] = dataclasses.field(default_factory=dict)
    confidence: float = 1.0
    image: Array | None = None
    alternatives: tuple["Blur", ...] = ()
    finding: str = ""
    field: Field | None = None
    is_lettering: bool = False
    strength: float = 1.0
    outlook: str = ""
    remains: tuple[str, ...] = ()
    psf: Psf | None = None

    @classmethod
    def none(cls) -> Self:
        return cls(kernels.point(), "none")

    @classmethod
    def unknown(cls) -> Self:
        """A finder's answer when a photo says nothing of its blur."""
        return cls(kernels.point(), "none", confidence=0.0)

    @classmethod
    def of(cls, shape: str, **parameters: object) -> Self:
        """A blur of a named shape. Parameters that are left out take their defaults."""
        family = one_of(SHAPES, shape, "kind of blur")
        given = {}
        for name, value in parameters.items():
            setting = one_of(family.parameters, name, f"parameter of {shape}")
            given[name] = _half_turn(value) if name == "angle" else setting.checked(name, value)
        return cls(family.make(**{n: s.default for n, s in family.parameters.items()} | given), shape, given)

    @classmethod
    def free(cls, kernel: ArrayLike) -> Self:
        """A blur with any kernel."""
        return cls(kernels.as_kernel(kernel))

    @classmethod
    def whole(cls, psf: Psf) -> Self:
        """A blur that may have depth, and may differ by channel."""
        is_plain = psf.values.shape[:2] == (1, 1)
        return cls(kernels.as_kernel(psf.focal_planes.mean(0)), psf=None if is_plain else psf)

    @classmethod
    def varying(cls, field: Field) -> Self:
        """A blur that differs over the frame."""
        return cls(field.middle, field=field)

    @classmethod
    def parse(cls, text: str) -> Self:
        """A blur written as ``motion:22,45``, ``defocus:9.75``, ``moffat:4,3``, ``shake:SIZE,SEED`` or the like."""
        shape, _, rest = (part.strip() for part in text.lower().partition(":"))
        values = rest.split(",")
        if shape == "none" and not rest:
            return cls.none()
        names = one_of({name: each.parameters for name, each in SHAPES.items()} | {"shake": _SHAKE}, shape, "blur")
        if not rest or len(values) > len(names):
            raise DeblurError(f"“{text}” should be written {shape}:{','.join(names).upper()}.")
        given = dict(zip(names, values, strict=False))
        if shape == "shake":
            return cls(shapes.shake(*(_SHAKE[name].checked(name, value) for name, value in given.items())))
        return cls.of(shape, **given)

    def value(self, name: str) -> float:
        """A parameter of this shape, or its default."""
        return self.parameters.get(name, SHAPES[self.shape].parameters[name].default)

    def __str__(self) -> str:
        if self.field:
            widths = [2 * kernels.spread(each) for each in np.concatenate(self.field.kernels)]
            return f"A blur that differs over the frame, about {min(widths):.0f} to {max(widths):.0f} px wide"
        if self.psf:
            return str(self.psf)
        match self.shape:
            case "none":
                return "No blur"
            case "motion":
                return f"Straight motion, {self.value('length'):.3g} px at {self.value('angle'):.0f}°"
            case "defocus":
                return f"Defocus, radius {self.value('radius'):.3g} px"
            case "gaussian":
                stretch = f", stretched at {self.value('angle'):.0f}°" if self.value("aspect") < 1 else ""
                return f"Gaussian blur, sigma {self.value('sigma'):.3g} px{stretch}"
            case "airy":
                return f"Airy pattern, radius {self.value('radius'):.3g} px"
            case "moffat":
                return f"Moffat profile, FWHM {self.value('fwhm'):.3g} px, beta {self.value('beta'):.2g}"
        if "fwhm" in self.parameters:  # a free-form kernel that was stacked from stars
            return f"The blur of {self.parameters['stars']:.0f} stars, FWHM {self.parameters['fwhm']:.3g} px"
        height, width = kernels.trimmed(self.kernel).shape
        return f"Camera shake, {width} × {height} px"


_SHAKE = {"size": Setting(15.0, "Size", "", 2, 200), "seed": Setting(0, "Seed", "", 0, 2**31)}


def _half_turn(angle: object) -> float:
    """Any angle, brought within 0 up to 180."""
    return float(np.mod(Setting(0.0, "", "", -360, 360).checked("angle", angle) + 360, 180))
