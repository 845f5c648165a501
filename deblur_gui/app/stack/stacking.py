"""Showing, restoring and saving the open stack, as jobs for the engine."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...api.stack_recipes import StackResult, restore_stack
from ...blur.model import Blur
from ...blur.psf import Psf
from ...estimate.microscope import beads
from ...estimate.verdict import verdict
from ...io.stacks import read_stack, write_stack
from ...utils.arrays import Region
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Notice
from ..model.screen import Layer
from ..viewers.camera import Camera
from . import drawing
from .fields import Cursor, Restored


class Stacker:
    def __init__(self, document: Document, engine: Engine, camera: Camera) -> None:
        self._document, self._engine, self._camera = document, engine, camera
        self._named: object = None
        document.watch(self._arrange, "stack", "state")
        document.watch(self._draw, "arranged", "restored", "channels", "cursor", "shows_sides")

    def _arrange(self) -> None:
        """Follow the axes that the user sets, and those that a 3-D PSF implies."""
        document = self._document
        stack, blur = document.stack, document.state.recipe.blur
        axes, has_depth = document.state.options.measuring.axes, bool(blur and blur.psf and blur.psf.has_depth)
        if self._named == (stack, axes, has_depth) and (document.arranged or not stack):
            return
        self._named = stack, axes, has_depth
        if stack is None:
            return
        with suppress(DeblurError):  # Deblur will say what is wrong
            stack = stack.with_axes(axes) if axes else stack
            stack = stack.as_volumes() if has_depth else stack
        if not (old := document.arranged) or (old.axes, old.values.shape) != (stack.axes, stack.values.shape):
            cursor = Cursor(0, *(stack.length(axis) // 2 for axis in "QZYX"))
            channels = drawing.channels_of(stack)
            document.update(arranged=stack, restored=None, channels=channels, cursor=cursor, shows_sides=False)

    def _draw(self) -> None:
        document = self._document
        stack, restored = document.arranged, document.restored
        if stack is None:
            self._engine.cancel(Lane.PLANES)
            return
        view = document.channels, document.cursor, document.shows_sides

        def work(_: Progress) -> tuple[Layer, ...]:
            before = Layer.of(drawing.drawn(stack, *view))
            return before, Layer.of(drawing.drawn(restored.result.stack, *view)) if restored else before

        def done(planes: tuple[Layer, ...]) -> None:
            document.planes = planes
            self._camera.look_at(Region.whole(planes[0].levels[0].shape), stays=True)

        self._engine.submit(Job(Lane.PLANES, work, done))

    def cross_at(self, row: int, column: int) -> None:
        """Move the cursor to a click on the plane or on a side view."""
        document = self._document
        if not (stack := document.arranged) or min(row, column) < 0:
            return
        cursor, slices = document.cursor, drawing.depths(stack)
        for name, place, side in (("row", row, stack.length("Y")), ("column", column, stack.length("X"))):
            if place < side:
                cursor = cursor._replace(**{name: place})
            elif 0 <= (depth := place - side - drawing.GAP) < len(slices):
                cursor = cursor._replace(depth=int(slices[depth]))
        document.cursor = cursor

    def values_at(self, row: int, column: int) -> str:
        """Those of the channels in view at a pixel of the plane, before and after. It is empty with no stack."""
        document = self._document
        stacks = filter(None, [document.arranged, document.restored.result.stack if document.restored else None])
        return " → ".join(
            ", ".join(
                f"{drawing.volume_at(values, document.cursor)[document.cursor.depth, row, column]:.5g}"
                for channel, values in zip(document.channels, stack.by_channel(), strict=True)
                if channel.is_shown
            )
            for stack in stacks
        )

    def deblur(self) -> None:
        document = self._document
        if not (stack := document.stack) or document.refuses():
            return
        state = document.state

        def done(result: StackResult) -> None:
            found, told = result.recipe.blur if state.recipe.blur is None else None, result.report
            if found and found.shape == "none":
                document.notice = Notice(f"{verdict(found)} Set the blur by hand, or import its PSF.")
                return
            if found:
                document.edit("Find Blur", state.with_blur(found))
                told = f"{verdict(found)} {told}"
            restored = Restored(result, (document.state.key, document.state.look_key))
            channels = document.channels if document.restored else drawing.widened(document.channels, result.stack)
            document.update(restored=restored, channels=channels, notice=Notice(told), message="")

        self._engine.submit(
            Job(Lane.DEBLUR, lambda progress: restore_stack(stack, state.whole_recipe, progress), done, "Deblurring")
        )

    def save(self, path: str, then: Callable[[tuple[str, ...]], object]) -> None:
        """Save the result that is on screen."""
        document = self._document
        if not (restored := document.restored):
            return

        def done(lost: tuple[str, ...]) -> None:
            notice = Notice(" ".join(("Saved.", *lost))) if lost else None
            is_shown = document.restored is restored
            document.update(
                message=f"Saved {path}",
                notice=notice,
                **{"restored": replace(restored, saved=True)} if is_shown else {},
            )
            then(lost)

        self._engine.submit(Job(Lane.SAVE, lambda _: write_stack(path, restored.result.stack), done, "Saving"))

    def use_psf(self, stage: str, make: Callable[[Progress], tuple[Psf, str]]) -> None:
        """`make` gives a PSF, and a sentence on it."""
        document = self._document

        def done(made: tuple[Psf, str]) -> None:
            document.edit("Change PSF", document.state.with_blur(Blur.whole(made[0])))
            document.message = f"{made[0]}. {made[1]}"

        self._engine.submit(Job(Lane.FIND, make, done, stage))

    def measure_beads(self, path: str) -> None:
        def make(progress: Progress) -> tuple[Psf, str]:
            psf, counts = beads.measured(read_stack(path), progress)
            return psf, f"Beads used: {', '.join(map(str, counts))}."

        self.use_psf("Measuring the beads", make)
