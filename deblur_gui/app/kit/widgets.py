"""Small widgets and layouts that the panels share. Labels here never read their text as markup."""

import html
from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .theme import set_glyph

Item = QWidget | QLayout | None
"""``None`` is a stretch."""


class _WheelGuard(QObject):
    """Lets the wheel scroll a panel, and not change whichever control happens to pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False


def describe(widget: QWidget, name: str, tip: str = "") -> None:
    """Give a control its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tip or name)
    if isinstance(widget, QComboBox | QAbstractSpinBox | QSlider):
        widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        widget.installEventFilter(_WheelGuard(widget))


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` literally."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>"


def label(text: str = "", wrap: bool = False, dim: bool = False, bold: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if dim:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        made.setStyleSheet("font-weight: 600")
    return made


def button(text: str, tip: str, action: Callable[[], object], glyph: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    describe(made, text.replace("&", "").rstrip("…"), tip)
    made.clicked.connect(lambda: action())
    if glyph:
        set_glyph(made, glyph)
    return made


def tool_button(glyph: str, name: str, tip: str, action: Callable[[], object], checkable: bool = False) -> QToolButton:
    made = QToolButton(autoRaise=True)
    made.setCheckable(checkable)
    describe(made, name, tip)
    set_glyph(made, glyph)
    made.clicked.connect(lambda: action())
    return made


class Choice(QComboBox):
    """A combo box of keys shown by their titles. Only the user's choices reach `chosen`."""

    def __init__(self, name: str, tip: str, titles: Mapping[str, str], chosen: Callable[[str], object]) -> None:
        super().__init__()
        describe(self, name, tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(7)
        self.offer(titles)
        self.activated.connect(lambda: chosen(self.key))

    def prefer_whole_titles(self) -> None:
        """Be as wide as the longest title where there is room, and give way where there is not."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 11))

    def offer(self, titles: Mapping[str, str]) -> None:
        """Replace the choices, keeping the present one if it is among them."""
        key = self.key
        if [(self.itemData(row), self.itemText(row)) for row in range(self.count())] != list(titles.items()):
            self.clear()
            for each, title in titles.items():
                self.addItem(title, each)
            self.select(key if key in titles else next(iter(titles), ""))

    @property
    def key(self) -> str:
        return self.currentData() or ""

    def select(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))


class ElidedLabel(QLabel):
    """One line that gives way, rather than making the window wider."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.contentsRect().width())
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), self.alignment(), text)


class Fold(QWidget):
    """A heading that opens to show more."""

    def __init__(self, title: str, tip: str, content: QLayout) -> None:
        super().__init__()
        self._body = holder(content)
        self.heading = tool_button("chevron-right", title, tip, self._show, checkable=True)
        self.heading.setText(title)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setLayout(column(self.heading, self._body))
        self._show()

    def _show(self) -> None:
        self._body.setVisible(self.heading.isChecked())
        set_glyph(self.heading, "chevron-down" if self.heading.isChecked() else "chevron-right")
        if self.heading.isChecked():
            QTimer.singleShot(30, self, self._scroll_into_view)  # once the layout has made room

    def _scroll_into_view(self) -> None:
        area = self.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if isinstance(area, QScrollArea):
            area.ensureWidgetVisible(self, 0, 8)


def _filled(box: QBoxLayout, items: tuple[Item, ...], margin: int) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(6)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box


def row(*items: Item, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin)


def column(*items: Item, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin)


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    """Labelled rows. The labels have a least width, so that the forms of one panel line up."""
    made = QFormLayout()
    made.setContentsMargins(0, 0, 0, 0)
    made.setSpacing(6)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        caption = label(text)
        caption.setMinimumWidth(max(caption.fontMetrics().horizontalAdvance(each) for each in ("Roundness", text)))
        made.addRow(caption, field)
    return made


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def rule(shape: QFrame.Shape = QFrame.Shape.HLine) -> QFrame:
    made = QFrame(frameShape=shape, frameShadow=QFrame.Shadow.Plain)
    made.setForegroundRole(QPalette.ColorRole.Mid)
    return made


class Scrolling(QScrollArea):
    """A column that scrolls when the window is too short for it, and is never too narrow for it."""

    def __init__(self, layout: QLayout) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._content = holder(layout)
        self.setWidget(self._content)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self.setMinimumWidth(self._content.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width())
        return super().viewportEvent(event)


def action_button(action: QAction, text: bool = False) -> QToolButton:
    """A button that follows a menu's action."""
    made = QToolButton(autoRaise=True)
    made.setDefaultAction(action)
    made.setAccessibleName(action.text().replace("&", "").rstrip("…"))
    if text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made
