"""The Blur panel: the kernel, and every way to set it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QToolButton, QWidget

from ...blur import kernels
from ...blur.model import SHAPES, Blur
from ...estimate.find import SIZE
from ...estimate.table import FINDERS
from ...utils.arrays import Array
from ...utils.settings import Setting, describe
from ..kit import widgets
from ..kit.forms import NumberSlider, SettingsForm, number_box, set_quietly
from ..kit.widgets import (
    Choice,
    ElidedLabel,
    Fold,
    action_button,
    button,
    column,
    form,
    holder,
    label,
    row,
    tool_button,
)
from ..model.studio import Studio
from ..shell.actions import Actions
from .candidates import CandidateRow
from .canvas import KernelCanvas, edit_path
from .questions import ASKED, Questions
from .spectrum import SpectrumView

_SOURCES = {
    "auto": "Automatic",
    **{name: shape.title for name, shape in SHAPES.items()},
    "path": "Path",
    "free": "Free-form",
    "field": "Field",
    "none": "None",
}
_FIRST_PATH = ((-7.0, 3.0), (-2.0, -3.0), (3.0, 2.0), (7.0, -2.0))
_BRUSH = Setting(0.8, "Brush", "The brush's radius", 0.5, 5, "px")
_SIZE = Setting(0, SIZE.label, "The side of a square that the blur fits in", 0, SIZE.high, "px")


def _without_faint(kernel: Array) -> Array:
    """Each use drops more: what is under a tenth of the peak, or else the faintest fifth of what is left."""
    floor = max(0.1 * kernel.max(), np.quantile(kernel[kernel > 0], 0.2))
    return kernels.trimmed(np.where(kernel >= floor, kernel, 0))


_OPERATIONS: dict[str, tuple[str, str, Callable[[Array], Array]]] = {
    "Centre": ("image-filter-center-focus", "Move the kernel's weight to the middle", kernels.centred),
    "Flip": ("flip-horizontal", "Mirror the kernel left to right", lambda kernel: kernels.trimmed(kernel)[:, ::-1]),
    "Rotate": ("rotate-left", "Turn the kernel a quarter turn", lambda kernel: np.rot90(kernels.trimmed(kernel))),
    "Threshold": ("contrast-box", "Drop the kernel's faintest pixels", _without_faint),
}


class BlurPanel(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document = document = studio.document
        self.canvas = KernelCanvas(document)
        self.source = Choice(
            "Kind of blur", "Automatic finds the blur for you; the rest are set by hand", _SOURCES, self._choose
        )
        self._title = ElidedLabel()
        self._title.setStyleSheet("font-weight: 600")
        self._size = label(dim=True)
        self.paint = tool_button(
            "brush",
            "Paint",
            "Paint on the kernel",
            lambda: document.update(painting=not document.painting),
            checkable=True,
        )
        tools = row(
            action_button(actions["trace"]),
            action_button(actions["light"]),
            action_button(actions["stars"]),
            self.paint,
            action_button(actions["spectrum"]),
            None,
        )
        tools.setSpacing(0)
        self._head = row(self.canvas, column(self.source, self._size, None, tools))

        self.parameters = SettingsForm(self._set_parameter, sliders=True)
        self.mark_stars = QCheckBox()
        widgets.describe(
            self.mark_stars,
            "Mark the stars",
            "Green stars were used. Orange ones were clipped, crowded, at the edge or unlike the rest",
        )
        self.mark_stars.clicked.connect(lambda on: document.update(marks_stars=on))
        self._paint_tools = self._make_paint_tools()
        self.find_button = button("Find", actions["find"].toolTip(), actions["find"].trigger, "magnify")
        self.refine_button = button("Refine", actions["refine"].toolTip(), actions["refine"].trigger, "tune")
        self.found = CandidateRow(studio)
        self.questions = Questions(document, actions)

        titles = {name: finder.title for name, finder in FINDERS.items()}
        self.finder = Choice("Finder", "How to find the blur", titles, self._choose_finder)
        self._summary = label(wrap=True, dim=True)
        self._kernel_size = number_box(_SIZE)
        self._kernel_size.setSpecialValueText("Automatic")
        self._kernel_size.valueChanged.connect(self._set_size)
        self._finder_settings = SettingsForm(self._set_finder_setting)
        finding = column(
            self.questions.rarer,
            form(("Finder", self.finder), ("Size", self._kernel_size)),
            self._summary,
            self._finder_settings,
        )
        self.fold = Fold("How to find it", "Whether the blur varies or the photo is lettering, and the finder", finding)

        buttons = row(self.find_button, self.refine_button)
        spectrum = SpectrumView(document, studio.engine)
        self.setLayout(
            column(
                self._title,
                self._head,
                self.parameters,
                self.mark_stars,
                self._paint_tools,
                spectrum,
                buttons,
                self.found,
                self.questions,
                self.fold,
            )
        )
        document.watch(self._refresh, "photo", "state", "evolving", "painting", "stars", "marks_stars")

    def _make_paint_tools(self) -> QWidget:
        def erase() -> None:
            self.canvas.erasing = self.eraser.isChecked()

        self.eraser: QToolButton = tool_button("eraser", "Eraser", "Erase instead of painting", erase, checkable=True)
        self.operations = {
            name: tool_button(glyph, name, tip, partial(self._apply, name, change))
            for name, (glyph, tip, change) in _OPERATIONS.items()
        }
        brush = NumberSlider(_BRUSH)
        brush.edited.connect(partial(setattr, self.canvas, "radius"))
        return holder(column(row(self.eraser, None, *self.operations.values()), form((_BRUSH.label, brush))))

    def _refresh(self) -> None:
        document = self._document
        state, blur = document.state, document.state.blur
        self.find_button.setEnabled(document.photo is not None)
        source = "auto" if blur is None else "path" if state.path else blur.shape if blur.shape in SHAPES else "free"
        source = "field" if blur and blur.field else "none" if blur and blur.shape == "none" else source
        offered = {"none": bool(state.areas) or source == "none", "field": source == "field"}
        self.source.offer({name: title for name, title in _SOURCES.items() if offered.get(name, True)})
        self.source.select(source)
        self._title.setText(
            f"Blur of {state.area.name}" if state.area else "Blur of the rest" if state.areas else "Blur"
        )
        self.paint.setChecked(document.painting)
        mode = "paint" if document.painting else "path" if source == "path" else ""
        self.canvas.set_mode(mode)
        self._head.setDirection(QBoxLayout.Direction.TopToBottom if mode else QBoxLayout.Direction.LeftToRight)
        self._head.setAlignment(self.canvas, Qt.AlignmentFlag.AlignHCenter)
        self._paint_tools.setVisible(mode == "paint")
        kernel, hint = document.kernel, ". Click to add a point." * (mode == "path")
        if document.stars and not mode and document.evolving is None:
            hint = f"\nFWHM {document.stars.blur.parameters['fwhm']:.3g} px"
        if source == "field" and document.evolving is None:
            hint = ". Click the photo for another." if mode else "\nClick the photo to\nsee another place."
        if blur and blur.psf and not mode:
            counts = zip(blur.psf.values.shape, ("channels", "slices"), strict=False)
            hint = "\n" + ", ".join(f"{count} {name}" for count, name in counts if count > 1)
        self.mark_stars.setVisible(document.stars is not None)
        self.mark_stars.setChecked(document.marks_stars)
        if document.stars:
            self.mark_stars.setText(f"Mark the stars that were used ({len(document.stars.used)})")
        size = "Deblur will find it" if kernel is None else f"{kernel.shape[1]} × {kernel.shape[0]} px{hint}"
        self._size.setText("Left as it is" if source == "none" and document.evolving is None else size)
        self.parameters.show_values(
            SHAPES[source].parameters if source in SHAPES else {}, blur.parameters if blur else {}
        )
        self.refine_button.setEnabled(bool(blur and document.photo) and source != "none")

        recipe = state.recipe
        self.finder.select(recipe.finder)
        self._summary.setText(FINDERS[recipe.finder].summary)
        set_quietly(self._kernel_size, recipe.size or 0)
        others = {name: each for name, each in describe(FINDERS[recipe.finder].settings).items() if name not in ASKED}
        self._finder_settings.show_values(others, recipe.finder_settings)

    def _set_blur(self, text: str, blur: Blur | None, gradual: bool = False) -> None:
        self._document.edit(text, self._document.state.with_blur(blur), gradual)

    def _choose(self, source: str) -> None:
        blur, kernel = self._document.state.blur, self._document.state.kernel
        self._document.painting = source == "free"
        if source == "path":
            edit_path(self._document, self._document.state.path or _FIRST_PATH)
        elif source == "free":
            self._set_blur("Change Blur", Blur(kernels.point() if kernel is None else kernel))
        elif source == "auto":
            self._set_blur("Change Blur", None)
        elif source == "none":
            self._set_blur("Change Blur", Blur.none())
        elif source in SHAPES and (not blur or blur.shape != source or blur.field):
            found = (each for each in self._document.candidates if each.shape == source and not each.field)
            self._set_blur("Change Blur", next(found, None) or Blur.of(source))
        self._refresh()

    def _set_parameter(self, name: str, value: float) -> None:
        blur = self._document.state.blur
        assert blur is not None
        value = min(value, 179.9) if name == "angle" else value  # 180 would send the slider back to 0
        changed = Blur.of(blur.shape, **{**blur.parameters, name: value})
        self._set_blur(f"Change {SHAPES[blur.shape].parameters[name].label}", changed, gradual=True)

    def _apply(self, name: str, change: Callable[[Array], Array]) -> None:
        state = self._document.state
        if state.kernel is not None:
            self._document.edit(f"{name} Kernel", state.with_kernel(change(state.kernel)))

    def _choose_finder(self, name: str) -> None:
        if name != self._document.state.recipe.finder:
            self._document.edit("Change Finder", self._document.state.with_recipe(finder=name, finder_settings={}))

    def _set_size(self, side: float) -> None:
        size = max(int(side), int(SIZE.low)) if side else None
        shrinking = side < (self._document.state.recipe.size or 0)
        state = self._document.state.with_recipe(size=None if shrinking and side < SIZE.low else size)
        self._document.edit("Change Kernel Size", state, gradual=True)

    def _set_finder_setting(self, name: str, value: object) -> None:
        state = self._document.state
        self._document.edit(
            "Change Finder Setting", state.with_recipe(finder_settings={**state.recipe.finder_settings, name: value})
        )
