"""Whether pixels are a photo or a measurement: what the file and the data say, overruled by what the user set."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..utils.arrays import Array
from ..utils.settings import Setting, build, setting
from .channels import are_separate
from .detector import Detector, Origin, Stated, Transfer

_NUMBERS = {
    "gain": Setting(1.0, "", "", 1e-9, 1e12),
    "offset": Setting(0.0, "", "", -1e12, 1e12),
    "read_noise": Setting(0.0, "", "", 0, 1e9),
}

_FEW_PHOTONS = 2000
"""Colours that are alike are a photo's in linear light, unless the brightest has fewer photons than this."""


@dataclass(frozen=True)
class Settings:
    """An empty text leaves the answer to the file and the data."""

    data: str = setting(
        "auto",
        "Data",
        "Counts keep their light, and their noise is that of photons",
        choices=("auto", "photo", "counts"),
    )
    channels: str = setting(
        "auto",
        "Channels",
        "Colours share their detail; apart, none leaks into another",
        choices=("auto", "colours", "apart"),
    )
    gain: str = setting("", "Gain", "Photons for each count")
    offset: str = setting("", "Offset", "The count with no light")
    read_noise: str = setting("", "Read noise", "In photons")
    nonnegative: bool = setting(False, "Never negative", "Keep every value of the result at zero or more")
    axes: str = setting("", "Axes", "A stack's axes, such as ZYX or ZC2YX")

    @classmethod
    def of(cls, values: Mapping[str, object]) -> "Settings":
        """Raises `DeblurError` if a value cannot be used."""
        settings = build(cls, {name: value for name, value in values.items() if value is not None})
        settings.stated  # noqa: B018 (it checks the numbers)
        return settings

    @property
    def stated(self) -> Stated:
        texts = {name: getattr(self, name).strip() for name in _NUMBERS}
        return Stated(
            *(_NUMBERS[name].checked(name.replace("_", " "), text) if text else None for name, text in texts.items())
        )


class Nature:
    """What an image is, as far as its file and its pixels tell."""

    def __init__(self, image: Array, origin: Origin) -> None:
        self._image, self.origin = image, origin

    @cached_property
    def transfers(self) -> list[Transfer]:
        """One for each channel."""
        origin, planes = self.origin, np.moveaxis(np.atleast_3d(self._image), 2, 0)
        return [origin.transfer or Transfer.of(plane, origin.unit, origin.black) for plane in planes]

    @cached_property
    def _is_separate(self) -> bool:
        return self.origin.kind != "photo" and are_separate(self._image)

    @cached_property
    def _shows_photons(self) -> bool:
        if self._is_separate:
            return any(each.shows_photons for each in self.transfers)
        if self._image.ndim == 2:
            return self.transfers[0].shows_photons
        green = Transfer.of(self._image[..., 1], self.origin.unit, self.origin.black)
        return green.shows_photons and bool(green.levels[-1] < _FEW_PHOTONS * (green.detector(Stated()).step or 1))

    def is_counts(self, settings: Settings) -> bool:
        if settings.data != "auto":
            return settings.data == "counts"
        if self.origin.kind == "instrument" or settings.stated != Stated():
            return True
        return self.origin.kind == "unknown" and self._shows_photons

    def is_apart(self, settings: Settings) -> bool:
        """Whether the channels are to be restored each by itself."""
        if self._image.ndim == 2 or settings.channels != "auto":
            return self._image.ndim == 3 and settings.channels == "apart"
        return self.is_counts(settings) or (settings.data == "auto" and self._is_separate)

    def channel(self, number: int, settings: Settings) -> "Nature":
        """That of one plane of a colour image."""
        origin, is_counts = self.origin, self.is_counts(settings)
        transfer = self.transfers[number] if is_counts else None
        own = Origin("instrument" if is_counts else "photo", origin.unit, origin.black, origin.stated, transfer)
        return Nature(self._image[..., number], own)

    def detector(self, settings: Settings) -> Detector | None:
        """That of a grey image of counts, in the file's units. It has none if its noise is of another kind."""
        if self._image.ndim == 3 or not self.is_counts(settings):
            return None
        transfer = self.transfers[0]
        detector = chosen_detector(transfer, self.origin.stated, settings)
        return detector if detector.step and (settings.stated.gain or transfer.fits(detector)) else None

    def offset(self, settings: Settings) -> float:
        """The count with no light, if the user or the file stated it, and otherwise 0."""
        return settings.stated.over(self.origin.stated).offset or 0.0

    def light(self, before: Array, after: Array, settings: Settings) -> tuple[float, float] | None:
        """For counts, the sums of some pixels and of their result, above the offset and in the file's units."""
        if not self.is_counts(settings):
            return None
        floor = (self.offset(settings) - self.origin.black) * before.size
        first, second = (float(each.sum(dtype=float) * self.origin.unit - floor) for each in (before, after))
        return first, second

    def words(self, settings: Settings) -> str:
        """How the image is treated and why; nothing for a photo."""
        apart = "The channels are restored apart." * self.is_apart(settings)
        if not self.is_counts(settings):
            return apart
        natures = [self.channel(number, settings) for number in range(3)] if apart else [self]
        detectors = [each.detector(settings) for each in natures]
        noise = "; ".join(dict.fromkeys(str(each) for each in detectors if each))
        why = why_counts(settings, self.origin.kind == "instrument")
        return f"Treated as counts, {why}{f', with {noise}' * bool(noise)}. {apart}".strip()


def chosen_detector(transfer: Transfer, in_file: Stated, settings: Settings) -> Detector:
    """The user's word comes first, then the file's, and the data gives the rest."""
    return transfer.detector(settings.stated.over(transfer.believed(in_file)))


def why_counts(settings: Settings, is_from_instrument: bool) -> str:
    if settings.data == "counts" or settings.stated != Stated():
        return "as was set"
    return "as the file is an instrument's" if is_from_instrument else "as the noise is that of photons"


def light_words(before: float, after: float, name: str = "") -> str:
    share = f", or {after / before:.1%} of that" if before > 0 else ""
    return f"The light{f' of {name}' * bool(name)} was {before:.4g} and is {after:.4g}{share}."
