"""The list of areas with the settings of the one in hand, and the bar of the area brush."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QIcon, QKeySequence, QPixmap, QShortcut
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ...blur.model import Blur
from ...restore.areas.area import AMOUNT, FEATHER, Area
from ...utils.errors import DeblurError
from ..kernel_editor.canvas import kernel_bytes
from ..kit.forms import StrengthSlider, set_quietly, slider
from ..kit.widgets import action_button, button, column, describe, form, holder, label, plain_tip, row, tool_button
from ..model.document import Document
from ..model.screen import to_qimage
from ..shell.actions import Actions
from . import areas
from .brushes import AREA_BRUSHES, BrushBar
from .look_panel import PercentSlider

_MOST_ROWS, _ICON = 5, 20
_REST = "The rest"


def _icon(blur: Blur | None) -> QIcon:
    pixmap = QPixmap(2 * _ICON, 2 * _ICON)
    pixmap.fill(Qt.GlobalColor.black)
    if blur:
        image = to_qimage(kernel_bytes(blur.kernel, max(9, *blur.kernel.shape) + 2))
        pixmap = QPixmap.fromImage(image.scaled(pixmap.size(), mode=Qt.TransformationMode.SmoothTransformation))
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class AreasPanel(QWidget):
    """Whichever row is chosen, the Blur panel under it shows, finds and edits that part's blur."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        self._listed: object = None
        adders = [action_button(actions[name], text=True) for name in ("outline", "area", "area-box")]
        self.add_clicked, self.add_painted, self.add_box = adders
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setIconSize(QSize(_ICON, _ICON))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.list.setStyleSheet("QTreeWidget::item { padding: 1px 8px 1px 0 }")
        self.list.header().setMaximumSectionSize(self.fontMetrics().horizontalAdvance("0" * 18))
        describe(self.list, "Areas", "Click a part to work on its blur. Double-click an area to rename it")
        self.list.currentItemChanged.connect(self._take)
        self.list.itemActivated.connect(self._start_renaming)
        self.list.itemChanged.connect(self._rename)
        delete = QShortcut(QKeySequence.StandardKey.Delete, self.list, actions["remove-area"].trigger)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)

        self.strength = StrengthSlider("Area's strength", lambda value: self._edit("Strength", True, strength=value))
        self.trim = QCheckBox("Trim to the blur")
        describe(
            self.trim, "Trim the area", "Leave out the parts of the area that do not show its blur, such as scenery"
        )
        self.trim.clicked.connect(lambda on: self._edit("Trimming", trim=on))
        self.repaint_button = tool_button(
            "brush",
            "Paint this area",
            "Add to this area, or erase some of it",
            lambda: document.update(tool="paint-area"),
        )
        self.remove = action_button(actions["remove-area"])
        self.same_blur = QCheckBox("Same blur as the rest")
        describe(
            self.same_blur, "Same blur as the rest", "Give the area no blur of its own, so that only its look differs"
        )
        self.same_blur.clicked.connect(lambda on: areas.share_blur(document, on))
        self.amount = PercentSlider("Area's amount", AMOUNT, lambda value: self._edit("Amount", True, amount=value))
        self.feather, self._feather_value = slider("Area's feather", FEATHER.help, 0, 1), label(dim=True)
        self._feather_value.setMinimumWidth(self.fontMetrics().horizontalAdvance("100% "))
        self.feather.valueChanged.connect(lambda pixels: self._edit("Feather", True, feather=pixels))
        self._sliders = form(
            ("Strength", self.strength), ("Amount", self.amount), ("Feather", row(self.feather, self._feather_value))
        )
        self._own = holder(
            column(row(self.same_blur, None, self.repaint_button, self.remove), self.trim, self._sliders)
        )
        heading = row(label("Areas", bold=True), None, *adders)
        heading.setSpacing(0)
        self.setLayout(column(heading, self.list, self._own))
        document.watch(self._refresh, "state")

    def _refresh(self) -> None:
        state = self._document.state
        rest = state.recipe.blur
        parts = [(_REST, rest, False)]
        parts += [(each.name, rest if each.same_blur else each.blur, each.same_blur) for each in state.areas]
        self.list.setVisible(bool(state.areas))
        self._own.setVisible(state.area is not None)
        if not state.areas:
            return
        with QSignalBlocker(self.list):
            if parts != self._listed:
                self._listed = parts
                self._fill(parts)
            if current := self.list.topLevelItem(0 if state.held is None else state.held + 1):
                self.list.setCurrentItem(current)
        if area := state.area:
            self.strength.show_value(area.strength)
            self.trim.setChecked(area.trim)
            self.same_blur.setChecked(area.same_blur)
            self.amount.show_value(state.recipe.look.amount if area.amount is None else area.amount)
            with QSignalBlocker(self.feather):
                self.feather.setMaximum(max(min(min(area.box.shape) // 2, int(FEATHER.high)), area.feather, 1))
            set_quietly(self.feather, area.feather)
            self._feather_value.setText(f"{area.feather} px")
            is_deblurred = area.blur is None or not area.is_left
            self.trim.setVisible(is_deblurred and not area.same_blur)
            for each in (self.strength, self.amount):
                self._sliders.setRowVisible(each, is_deblurred)

    def _fill(self, parts: list[tuple[str, Blur | None, bool]]) -> None:
        while self.list.topLevelItemCount() > len(parts):
            self.list.takeTopLevelItem(len(parts))
        for number, (name, blur, is_shared) in enumerate(parts):
            item = self.list.topLevelItem(number) or QTreeWidgetItem(self.list)
            told = "Not found yet" if blur is None else "Left as it is" if blur.shape == "none" else str(blur)
            told = "As the rest" if is_shared else told
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setIcon(0, _icon(blur))
            for place, text in enumerate((name, told)):
                item.setText(place, text)
                item.setToolTip(place, plain_tip(f"{name}: {told}"))
        self.list.setFixedHeight(min(len(parts), _MOST_ROWS) * self.list.sizeHintForRow(0) + 2 * self.list.frameWidth())

    def _take(self, item: QTreeWidgetItem | None) -> None:
        if item:
            place = self.list.indexOfTopLevelItem(item)
            areas.take(self._document, place - 1 if place else None)

    def _start_renaming(self, item: QTreeWidgetItem) -> None:
        if self._document.state.area:
            self.list.editItem(item, 0)

    def _rename(self, item: QTreeWidgetItem) -> None:
        area, self._listed = self._document.state.area, None
        try:
            if area:
                self._edit("Name", name=Area.of(area.place, name=item.text(0).strip()).name)
        except DeblurError as error:
            self._document.complain(str(error))
        self._refresh()

    def _edit(self, what: str, gradual: bool = False, **changes: object) -> None:
        self._document.edit(f"Change Area's {what}", self._document.state.with_area(**changes), gradual)


class AreaBar(BrushBar):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document, "Area", AREA_BRUSHES, ("Add to the area", "Take from the area"))
        self.find_button = button("Find", "Find the blur of this area", actions["find"].trigger, "magnify")
        self.find_button.setAccessibleName("Find the area's blur")
        self.hint.setText("Cover the blurred thing and its smear. It need not be neat.")
        self._lay_out([], [self.find_button])

    def _refresh(self) -> None:
        super()._refresh()
        for each in (self.find_button, self.eraser):
            each.setEnabled(self._document.state.area is not None)
