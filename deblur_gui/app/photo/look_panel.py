"""The sliders of the look, and the bar of the Amount's brush."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from ...restore.areas.area import AMOUNT
from ...restore.areas.look import GRAIN
from ...utils.settings import Setting
from ..kit.forms import set_quietly, slider
from ..kit.widgets import action_button, button, form, label, row
from ..model.document import Document
from ..shell.actions import Actions
from .brushes import AMOUNT_BRUSHES, BrushBar


class PercentSlider(QWidget):
    """For a setting from 0 to 1."""

    def __init__(self, name: str, setting: Setting, edited: Callable[[float], object]) -> None:
        super().__init__()
        self.slider, self._value = slider(name, setting.help, 0, 100, 2), label(dim=True)
        self._value.setMinimumWidth(self.fontMetrics().horizontalAdvance("100% "))
        self.slider.valueChanged.connect(lambda percent: edited(percent / 100))
        self.setLayout(row(self.slider, self._value))

    def show_value(self, value: float) -> None:
        set_quietly(self.slider, round(100 * value))
        self._value.setText(f"{value:.0%}")


class LookPanel(QWidget):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        self.amount = PercentSlider(AMOUNT.label, AMOUNT, lambda amount: self._edit(AMOUNT, amount=amount))
        self.grain = PercentSlider(GRAIN.label, GRAIN, lambda grain: self._edit(GRAIN, grain=grain))
        self.brush = action_button(actions["amount"])
        grain = row(self.grain)
        grain.addSpacing(self.brush.sizeHint().width() + grain.spacing())
        self.setLayout(form((AMOUNT.label, row(self.amount, self.brush)), (GRAIN.label, grain)))
        document.watch(self._refresh, "state")

    def _edit(self, setting: Setting, **changes: float) -> None:
        self._document.edit(f"Change {setting.label.title()}", self._document.state.with_look(**changes), gradual=True)

    def _refresh(self) -> None:
        look = self._document.state.recipe.look
        self.amount.show_value(look.amount)
        self.grain.show_value(look.grain)


class AmountBar(BrushBar):
    def __init__(self, document: Document) -> None:
        tips = "Brush the Amount down, towards the photo as it was", "Brush the Amount up, towards the whole result"
        super().__init__(document, "Amount", AMOUNT_BRUSHES, tips, ("minus-circle-outline", "plus-circle-outline"))
        self.clear = button(
            "Clear",
            "Erase all that was brushed",
            lambda: document.edit("Clear the Amount's Brushwork", document.state.with_look(brush=None)),
        )
        self._lay_out([], [self.clear])

    def _refresh(self) -> None:
        super()._refresh()
        self.hint.setText(
            "Each stroke takes half of the deblurring away, as for skin."
            if self._document.tool == AMOUNT_BRUSHES[0]
            else "Each stroke gives half of the deblurring back."
        )
        self.clear.setEnabled(self._document.state.recipe.look.brush is not None)
