"""Colours and icons, in a light and a dark theme."""

from importlib import resources

import qtawesome
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

THEMES = {"system": "Follow the &System", "light": "&Light", "dark": "&Dark"}

ACCENT = "#2f6fde"
BLUE, ORANGE, GREEN, GREY = "#3d8bfd", "#f28e2b", "#2eaa68", "#8a8f98"
"""For marks and curves; they read on both themes, and differ for the colour-blind too."""

_Role = QPalette.ColorRole
_COLOURS = {  # light, dark
    (_Role.Window,): ("#f3f4f6", "#2a2c31"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1e2024"),
    (_Role.AlternateBase,): ("#f6f7f9", "#25272c"),
    (_Role.Button,): ("#f8f9fa", "#383b42"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#1d2025", "#e6e8eb"),
    (_Role.PlaceholderText,): ("#5f6670", "#a2a8b1"),
    (_Role.Light, _Role.Midlight): ("#ffffff", "#474b53"),
    (_Role.Mid,): ("#cfd3d9", "#42464e"),
    (_Role.Dark, _Role.Shadow): ("#d9dce1", "#17181b"),
    (_Role.Highlight, _Role.Accent): (ACCENT, ACCENT),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Link,): ("#1d5cc8", "#7fb0ff"),
}

_STYLE = f"""
QToolBar {{ border: none; border-bottom: 1px solid palette(mid); padding: 3px; spacing: 3px; }}
QStatusBar {{ border-top: 1px solid palette(mid); }}
QStatusBar::item {{ border: none; }}
QToolButton:focus {{ border: 2px solid {ACCENT}; border-radius: 3px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid palette(placeholder-text); background: palette(base); }}
#primary {{ background: {ACCENT}; color: white; border: 2px solid {ACCENT}; border-radius: 5px; padding: 3px 14px; }}
#primary:hover {{ background: #4582ec; }}
#primary:focus {{ border-color: palette(text); }}
#primary:disabled {{ background: palette(mid); border-color: palette(mid); color: palette(placeholder-text); }}
#strip {{ border-bottom: none; border-top: 1px solid palette(mid); }}
#segment {{ border: 2px solid transparent; border-radius: 5px; padding: 2px 7px; }}
#segment:hover {{ background: palette(mid); }}
#segment:checked {{ background: {ACCENT}; color: white; }}
#segment:focus {{ border-color: palette(text); }}
#banner {{ background: palette(base); border: 1px solid {ACCENT}; border-radius: 6px; }}
#banner[error="true"] {{ border: 2px solid #d9480f; }}
"""


def palette(dark: bool) -> QPalette:
    made = QPalette()
    for roles, colours in _COLOURS.items():
        for role in roles:
            made.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.Highlight):
        made.setColor(QPalette.ColorGroup.Disabled, role, QColor("#70757e" if dark else "#a4a9b1"))
    return made


def apply(window: QWidget, theme: str) -> None:
    """Dress the application in a theme."""
    dark = theme == "dark" or (theme != "light" and QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colours = palette(dark)
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(colours)
    # Without this, a style sheet cuts its widgets off from later changes of palette and font.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
    window.setPalette(colours)
    window.setStyleSheet(_STYLE)
    for child in window.findChildren(QObject):
        if isinstance(child, QAction | QAbstractButton) and child.property("glyph"):
            set_glyph(child, child.property("glyph"))


def set_glyph(target: QAction | QAbstractButton, name: str, colour: str = "") -> None:
    """Give a Material Design icon, which follows the theme unless it has a `colour` of its own."""
    colours = QApplication.palette()
    faded = colours.color(QPalette.ColorGroup.Disabled, _Role.Text)
    target.setProperty("glyph", "" if colour else name)
    target.setIcon(qtawesome.icon(f"mdi6.{name}", color=colour or colours.color(_Role.Text), color_disabled=faded))


def application_icon() -> QIcon:
    return QIcon(str(resources.files("deblur_gui.resources") / "icon.svg"))
