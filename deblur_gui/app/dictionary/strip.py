"""The Blur and Restore panels, folded into one line so that the atoms have the room."""

from functools import partial

from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QSlider, QWidget

from ...blur.model import SHAPES, Blur
from ...lab.comparing.comparison import with_method
from ...restore.table import METHODS
from ..kernel_editor.canvas import kernel_bytes
from ..kit.forms import NumberSlider, StrengthSlider
from ..kit.widgets import Choice, action_button, describe, holder, label, row, rule
from ..model.document import Document
from ..model.screen import to_qimage
from ..shell.actions import Actions

_WIDEST_CONTROL = 400
_MOST_SLIDERS = 2
"""Of a shape with more parameters than this, only the first is in the strip."""


class _Thumbnail(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        describe(self, "Kernel in small", "The kernel: what the blur does to one point of light")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        document.watch(self._refresh, "state", "evolving")

    def _refresh(self) -> None:
        self.setVisible(self._document.kernel is not None)
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(1, 1) * (self.fontMetrics().height() + 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (kernel := self._document.kernel) is not None:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, max(kernel.shape) > 3)
                painter.drawImage(QRectF(self.rect()), to_qimage(kernel_bytes(kernel, max(kernel.shape) + 2)))


class ControlStrip(QWidget):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        self.shape = Choice("Shape of blur", "The kind of blur that the atoms are blurred by", {}, self._choose_shape)
        self._numbers: dict[tuple[str, str], tuple[QWidget, NumberSlider]] = {}
        for shape, family in SHAPES.items():
            names = list(family.parameters)
            for name in names if len(names) <= _MOST_SLIDERS else names[:1]:
                number = NumberSlider(family.parameters[name])
                number.edited.connect(partial(self._set_parameter, name))
                whole = holder(row(label(family.parameters[name].label), number))
                whole.setMaximumWidth(_WIDEST_CONTROL)
                self._numbers[shape, name] = whole, number
        find = action_button(actions["find"], text=True)
        actions["find"].setIconText("Find")
        find.setAccessibleName("Find")
        titles = {name: method.title for name, method in METHODS.items()}
        self.method = Choice("Way to restore", "How to undo the blur", titles, self._choose_method)
        self.strength = StrengthSlider("Strength", self._set_strength)
        self.strength.setMaximumWidth(_WIDEST_CONTROL // 2)
        self.strength.setTickPosition(QSlider.TickPosition.NoTicks)  # they would push it out of line
        for choice in (self.shape, self.method):
            choice.prefer_whole_titles()
        self.more = action_button(actions["all-controls"], text=True)
        sliders = [each for each, _ in self._numbers.values()]
        blur = label("Blur", bold=True), _Thumbnail(document), self.shape, *sliders, find
        restore = label("Restore", bold=True), self.method, label("Smooth"), self.strength, label("Sharp")
        box = row(*blur, None, rule(QFrame.Shape.VLine), *restore, self.more)
        box.setContentsMargins(5, 0, 0, 0)
        for each in (*sliders, self.strength):
            box.setStretchFactor(each, 20 if each is self.strength else 40)
        self.setLayout(box)
        self.setMinimumWidth(600)
        document.watch(self._refresh, "state")

    def _refresh(self) -> None:
        state = self._document.state
        blur = state.blur
        shape = "auto" if blur is None else "field" if blur.field else blur.shape
        titles = {"auto": "Not set", **{name: family.title for name, family in SHAPES.items()}}
        self.shape.offer(
            titles if shape in titles else titles | {shape: "Free-form" if shape == "shake" else shape.title()}
        )
        self.shape.select(shape)
        for (owner, name), (whole, number) in self._numbers.items():
            whole.setVisible(owner == shape)
            if blur and owner == shape:
                number.show_value(blur.value(name))
        self.method.select(state.options.method)
        self.strength.show_value(state.options.strength)

    def _choose_shape(self, shape: str) -> None:
        document = self._document
        if shape != "field" and shape != (document.state.blur.shape if document.state.blur else "auto"):
            found = (each for each in document.candidates if each.shape == shape)
            blur = None if shape == "auto" else next(found, None) or Blur.of(shape)
            document.edit("Change Blur", document.state.with_blur(blur))

    def _set_parameter(self, name: str, value: float) -> None:
        state = self._document.state
        assert state.blur is not None
        value = min(value, 179.9) if name == "angle" else value  # 180 would send the slider back to 0
        blur = Blur.of(state.blur.shape, **{**state.blur.parameters, name: value})
        self._document.edit(f"Change {SHAPES[blur.shape].parameters[name].label}", state.with_blur(blur), gradual=True)

    def _choose_method(self, name: str) -> None:
        state = self._document.state
        if name != state.options.method:
            self._document.edit("Change Method", state.with_recipe(options=with_method(state.options, name)))

    def _set_strength(self, strength: float) -> None:
        self._document.edit("Change Strength", self._document.state.with_options(strength=strength), gradual=True)
