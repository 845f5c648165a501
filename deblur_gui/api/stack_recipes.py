"""Applying a recipe to a whole stack: volume by volume if its PSF has depth, and otherwise plane by plane."""

import threading
import time
from dataclasses import dataclass, field, replace

import numpy as np

from ..blur.model import Blur
from ..blur.psf import FOCAL_PLANE, Psf
from ..camera.detector import Detector, Origin, Transfer
from ..camera.masks.given import Mask
from ..camera.measuring import chosen_detector, light_words, why_counts
from ..io.model.stack import Stack
from ..restore.areas.look import Look
from ..restore.observation import Observation
from ..restore.volumes.volume import Deconvolution
from ..utils.arrays import Array, thinned
from ..utils.errors import DeblurError
from ..utils.parallel import each
from ..utils.progress import Progress, silent, span
from .recipes import Recipe


@dataclass(frozen=True, eq=False)
class StackResult:
    """A deblurred stack.

    Attributes:
        stack: With the input's axes and metadata. Its values are float32, in the input's own units.
        light: For each channel, the sum of its values above the offset, before and after.
        treatment: Sentences on how the stack was treated and why.
        seconds: How long the work took.
    """

    stack: Stack
    light: tuple[tuple[float, float], ...]
    treatment: str
    seconds: float
    recipe: Recipe = field(repr=False)
    """With its blur set. This is no part of the public API."""

    @property
    def report(self) -> str:
        names = self.stack.channel_names
        sums = [
            light_words(*own, name if len(self.light) > 1 else "") for name, own in zip(names, self.light, strict=True)
        ]
        whole = [light_words(*np.sum(self.light, 0))]
        return " ".join([self.treatment, *(sums if len(sums) <= _MOST_NAMED else whole) * self.stack.is_counts])


_MOST_NAMED = 4


def restore_stack(stack: Stack, recipe: Recipe, progress: Progress = silent) -> StackResult:
    """A blur that is not set is found once, on the plane with the most contrast."""
    started, settings = time.perf_counter(), recipe.options.measuring
    recipe.check()
    stack, psf = stack.with_axes(settings.axes) if settings.axes else stack, recipe.blur and recipe.blur.psf
    stack = stack.as_volumes() if psf and psf.has_depth else stack
    work = _Work(stack, recipe)
    told = work.volumes(psf, progress) if psf and psf.has_depth and stack.length("Z") > 1 else work.planes(progress)
    restored = replace(stack.with_values(work.values, work.recipe.history()), is_counts=work.is_counts)
    return StackResult(restored, work.light(), " ".join(filter(None, told)), time.perf_counter() - started, work.recipe)


class _Work:
    def __init__(self, stack: Stack, recipe: Recipe) -> None:
        self.stack, self.recipe, self._settings = stack, recipe, recipe.options.measuring
        self.values = stack.values.astype(np.float32)
        self._unit = Origin.of_array(stack.values).unit
        self._channels = stack.by_channel()
        self._transfers = [Transfer.of(own) for own in self._channels]
        self._offset = self._settings.stated.over(stack.stated).offset or 0.0
        if self._settings.data == "auto":
            is_said = stack.is_from_instrument or any(self._settings.stated)
            self.is_counts = is_said or all(own.shows_photons for own in self._transfers)
        else:
            self.is_counts = self._settings.data == "counts"

    def light(self) -> tuple[tuple[float, float], ...]:
        def total(values: Array) -> float:
            planes = (values[place] for place in np.ndindex(values.shape[:-2]))
            return sum(float((own[np.isfinite(own)] - self._offset).sum(dtype=float)) for own in planes)

        pairs = zip(self._channels, self.stack.by_channel(self.values), strict=True)
        return tuple((total(before), total(after)) for before, after in pairs)

    def _detector(self, channel: int) -> Detector:
        if (noise := self.recipe.options.noise) is not None:
            return Detector(0.0, self._offset, noise * self._unit)
        return chosen_detector(self._transfers[channel], self.stack.stated, self._settings)

    def _words(self) -> str:
        if not self.is_counts:
            return "Treated as photos."
        detectors = [str(self._detector(number)) for number in range(len(self._channels))][:_MOST_NAMED]
        why = why_counts(self._settings, self.stack.is_from_instrument)
        return f"Treated as counts, {why}, with {'; '.join(dict.fromkeys(detectors))}."

    def volumes(self, given: Psf, progress: Progress) -> list[str]:
        stack, options, count = self.stack, self.recipe.options, len(self._channels)
        if self.recipe.areas or options.mask or options.selection or self.recipe.look.summary() != Look().summary():
            raise DeblurError("Masks, areas and the look are for planes; leave them out to use a 3-D PSF.")
        if self._settings.data == "photo" or self._settings.channels == "colours":
            raise DeblurError("A 3-D PSF is undone on counts, channel by channel; set the data and channels to auto.")
        self.is_counts, psf = True, given.for_channels(count).resampled(stack.spacing)
        for number, (source, target) in enumerate(zip(self._channels, stack.by_channel(self.values), strict=True)):
            report, places = span(progress, number / count, (number + 1) / count), list(np.ndindex(source.shape[:-3]))
            transfer, detector = self._transfers[number], self._detector(number)
            is_floored = self._settings.nonnegative or options.method == "richardson-lucy"
            floor = max(self._offset, 0) if is_floored or transfer.lowest >= self._offset >= 0 else None
            # A background that was subtracted too far lies below zero, and the scene stands on it.
            detector = detector._replace(offset=min([detector.offset, *transfer.levels[:1].tolist()]))
            typical = source[max(places, key=lambda place: np.nansum(source[place][:, ::4, ::4], dtype=float))]
            solver = Deconvolution(typical, psf.values[number % len(psf.values)], detector, floor, options, report)
            for done, place in enumerate(places):
                solver.run(source[place], target[place], span(report, done / len(places), (done + 1) / len(places)))
        resampled = "The PSF was resampled to the stack's voxel size." * (
            psf.values.shape[1:] != given.values.shape[1:]
        )
        return [f"Deconvolved in 3-D{', each channel apart' * (count > 1)}.", resampled, self._words()]

    def planes(self, progress: Progress) -> list[str]:
        stack, count = self.stack, len(self._channels)
        is_rgb = count == 3 and (self._settings.channels == "colours" or (stack.length("S") > 1 and not self.is_counts))
        if self._settings.channels == "colours" and count not in (1, 3):
            raise DeblurError(f"Only three channels can be a photo's colours, and this stack has {count}.")
        targets = stack.by_channel(self.values)
        groups = [[0, 1, 2]] if is_rgb else [[number] for number in range(count)]
        jobs = [(group, place) for group in groups for place in np.ndindex(targets[0].shape[:-2])]
        if self.recipe.unknown:
            group, place = max(jobs, key=lambda job: np.nan_to_num(thinned(targets[job[0][0]][job[1]], 10_000)).std())
            found = self.recipe.run(self._observed(group, place), span(progress, 0, 0.3))[1]
            self.recipe, progress = found, span(progress, 0.3, 1)
        blur = self.recipe.blur
        assert blur is not None
        psf = blur.psf and blur.psf.for_channels(count)
        fractions, lock = np.zeros(len(jobs)), threading.Lock()

        def restore(number: int) -> None:
            def report(_stage: str, fraction: float, _piece: object) -> None:
                with lock:
                    fractions[number] = fraction
                    progress("Deblurring the planes", float(fractions.mean()), None)

            group, place = jobs[number]
            own = Blur(psf.focal_planes[group[0] % len(psf.values)]) if psf and not is_rgb else blur
            seen = self._observed(group, place)
            image = replace(self.recipe, blur=own).run(seen, silent if progress is silent else report)[0].image
            for channel, plane in zip(group, np.moveaxis(np.atleast_3d(image), 2, 0), strict=True):
                np.copyto(
                    targets[channel][place], plane * np.float32(self._unit), where=np.isfinite(targets[channel][place])
                )

        each(restore, range(len(jobs)))
        apart = ", each channel apart" * (len(groups) > 1)
        return [f"Deblurred plane by plane{apart}.", FOCAL_PLANE * bool(psf and psf.has_depth), self._words()]

    def _observed(self, group: list[int], place: tuple[int, ...]) -> Observation:
        """One plane, or three as colours. Pixels with no value are masked."""
        options, planes = self.recipe.options, np.stack([self._channels[number][place] for number in group], 2)
        pixels = (planes if len(group) > 1 else planes[..., 0]).astype(np.float32) / np.float32(self._unit)
        mask, missing = options.mask, ~np.isfinite(planes).all(2)
        if missing.any():
            mask, pixels = (
                Mask.of(missing | mask.pixels(missing.shape) if mask else missing),
                np.nan_to_num(pixels, posinf=0, neginf=0),
            )
        transfer = self._transfers[group[0]] if len(group) == 1 else None
        origin = Origin("instrument" if self.is_counts else "photo", self._unit, 0.0, self.stack.stated, transfer)
        return Observation(pixels, mask, options.automask, origin=origin)
