"""Errors, findings and the hint for the tool in hand, over the foot of the views."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from ..kit.widgets import button, describe, label, row, tool_button
from ..model.document import Document
from ..model.records import Notice
from ..viewers import tools
from .actions import Actions


class Banner(QFrame):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document, self._actions = document, actions
        self.setObjectName("banner")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer = button("Go on", "", self._accept)
        close = tool_button("close", "Dismiss", "Hide this message", lambda: document.update(notice=None, tool="pan"))
        box = row(self.text, self.offer, close, margin=7)
        box.setStretch(0, 1)
        self.setLayout(box)

    def over(self, under: QWidget) -> QWidget:
        """A widget that shows `under`, with the banner floating on it."""
        both = QWidget()
        stack = QGridLayout(both)
        stack.setContentsMargins(0, 0, 0, 0)
        stack.addWidget(under, 0, 0, 2, 1)
        stack.addLayout(row(self, margin=12), 1, 0)
        stack.setRowStretch(0, 1)
        self._document.watch(self._refresh, "notice", "tool")
        return both

    def _accept(self) -> None:
        if notice := self._document.notice:
            self._actions[notice.offer].trigger()

    def _refresh(self) -> None:
        tool = tools.TOOLS.get(self._document.tool)
        hint = tool.hint if tool else tools.OUTLINE_HINT * (self._document.tool == "outline")
        notice = self._document.notice or (Notice(hint) if hint else None)
        if notice:
            self.text.setText(notice.text)
            self.offer.setVisible(bool(notice.offer))
            if action := self._actions.get(notice.offer):
                self.offer.setText(action.text().replace("&", ""))
                describe(self.offer, self.offer.text(), action.toolTip())
            self.setProperty("error", notice.is_error)
            self.style().polish(self)
            self.raise_()
        self.setVisible(bool(notice))
