"""The Atoms panel: the four views of a dictionary, their controls, and what can be done with a selection."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QStackedWidget, QWidget

from ..kit.exhibits import Exhibit
from ..kit.widgets import Choice, ElidedLabel, action_button, button, column, holder, label, row, tool_button
from ..model.studio import Studio
from ..shell.actions import Actions
from .atoms import COLOURINGS, ORDERS
from .chooser import DictionaryChoice, RivalChoice
from .commands import VIEWS
from .exploring import CANCELLED, switched_on
from .grid import TWINS
from .groups import GroupCards
from .mosaic import Atlas, Mosaic
from .pair import Pair
from .view import View

_HINTS = {
    "mosaic": "The wheel zooms; Shift-drag selects.",
    "atlas": "The wheel zooms; Shift-drag selects.",
    "groups": "Click to open a group; Ctrl-click selects more.",
}


class AtomsPanel(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document = document = studio.document
        self.dictionary = DictionaryChoice(studio)
        self.dictionary.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.dictionary.setMaximumWidth(280)
        learn = action_button(actions["learn"], text=True)
        self.buttons = {name: action_button(actions[name], text=True) for name in VIEWS}
        segments = row(*self.buttons.values())
        segments.setSpacing(0)
        for each in self.buttons.values():
            each.setObjectName("segment")
            each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        ends = [action_button(actions[name]) for name in ("export-view", "atoms-only")]
        head = row(self.dictionary, learn, None, segments, None, *ends)
        head.setStretch(0, 20)

        tools = self._make_tools(studio)
        self.mosaic, self.atlas, self.cards = Mosaic(document), Atlas(document), GroupCards(document)
        self.pair = Pair(document, studio.camera)
        self.views: dict[str, View] = {
            "mosaic": self.mosaic,
            "groups": self.cards,
            "atlas": self.atlas,
            "pair": self.pair,
        }
        self._stack = QStackedWidget()
        for view in self.views.values():
            self._stack.addWidget(view)

        self.status = ElidedLabel()
        switches = ("switch-off", "keep-only", "save-picked", "all-on")
        self.buttons |= {name: action_button(actions[name], text=True) for name in switches}
        self._switches = [self.buttons[name] for name in switches]
        foot = row(self.status, *self._switches)
        foot.setStretch(0, 1)
        foot.addStrut(self._switches[0].sizeHint().height())
        for bar, top, bottom in ((head, 4, 2), (tools, 2, 4), (foot, 1, 1)):
            bar.setContentsMargins(8, top, 4, bottom)
        box = column(head, tools, self._stack, foot)
        box.setSpacing(0)
        box.setStretchFactor(self._stack, 1)
        self.setLayout(box)
        self.setMinimumWidth(560)
        document.watch(
            self._show_view, "atoms_view", "sheet", "order", "colouring", "atlas_colouring", "twins", "excuses"
        )
        document.watch(self._show_status, "atoms_view", "sheet", "picked", "state", "guest", "contest")

    def _make_tools(self, studio: Studio) -> QBoxLayout:
        document = self._document
        self.order = Choice("Sort atoms", "The order of the mosaic", ORDERS, lambda key: document.update(order=key))
        self.colouring = Choice("Colour atoms", "What the atoms' colours stand for", COLOURINGS, self._colour)
        self.twins = Choice(
            "Clear and blurred",
            "How to show the clear and the blurred atoms",
            TWINS,
            lambda key: document.update(twins=key),
        )
        self.rival = RivalChoice(studio)
        self.summary = ElidedLabel()
        self.resume = button("Resume", "Take up the work that was cancelled", studio.explorer.resume)
        zoom = row(
            tool_button(
                "magnify-minus-outline", "Smaller atoms", "Show more atoms (−)", lambda: self._grid.zoom(1 / 1.5)
            ),
            tool_button(
                "magnify-plus-outline", "Larger atoms", "Show the atoms larger (+)", lambda: self._grid.zoom(1.5)
            ),
            tool_button(
                "fit-to-screen-outline", "All atoms", "Show every atom (Home)", lambda: self._grid.camera.fit()
            ),
        )
        zoom.setSpacing(0)
        for choice in (self.order, self.colouring, self.twins, self.rival):
            choice.prefer_whole_titles()
        self._tools = {
            holder(row(label("Sort"), self.order)): ("mosaic",),
            holder(row(label("Colour"), self.colouring)): ("mosaic", "atlas"),
            holder(row(self.twins)): ("mosaic", "atlas"),
            holder(row(label("Compare with"), self.rival)): ("pair",),
            self.summary: ("groups",),
        }
        tools = row(*self._tools, None, self.resume, zooming := holder(zoom))
        tools.setStretchFactor(self.summary, 100)
        tools.addStrut(self.order.sizeHint().height())
        self._tools[zooming] = ("mosaic", "atlas")
        return tools

    @property
    def _grid(self) -> Mosaic:
        return self.atlas if self._document.atoms_view == "atlas" else self.mosaic

    def _colour(self, key: str) -> None:
        self._document.update(**{"atlas_colouring" if self._grid is self.atlas else "colouring": key})

    def exhibit(self) -> Exhibit | None:
        return self.views[self._document.atoms_view].exhibit()

    def _show_view(self) -> None:
        document = self._document
        view, is_atlas = document.atoms_view, document.atoms_view == "atlas"
        self._stack.setCurrentWidget(self.views[view])
        for tool, views in self._tools.items():
            tool.setVisible(view in views)
        self.resume.setVisible(CANCELLED in document.excuses.values())
        grouped = document.sheet and document.sheet.group_size
        self.order.offer({name: title for name, title in ORDERS.items() if grouped or name != "group"})
        self.order.select(document.order if grouped or document.order != "group" else "usual")
        self.colouring.select(document.atlas_colouring if is_atlas else document.colouring)
        self.twins.offer({name: title for name, title in TWINS.items() if not (is_atlas and name == "side")})
        self.twins.select(self._grid.twins)

    def _show_status(self) -> None:
        document = self._document
        sheet, picked, on, contest = document.sheet, len(document.picked), switched_on(document), document.contest
        selects = document.atoms_view != "pair"
        for each, shown in zip(self._switches, (picked, picked, picked, on is not None), strict=True):
            each.setVisible(bool(shown and selects))
        if sheet is None:
            return
        summary = f"{'Not yet in use: ' if document.guest else ''}{sheet.dictionary.summary}."
        self.summary.setText(summary)
        counts = [f"{picked:,} selected"] * bool(picked) + ([] if on is None else [f"{(~on).sum():,} off"])
        if not selects:
            region = contest and contest.region
            where = "the selection" if document.state.selection else "the middle"
            text = "Most used atoms, and results with no finish"
            if region and document.photo and region != document.photo.whole:
                text += f", on {where} {region.shape[1]} × {region.shape[0]} px"
            if not document.state.blur and document.state.options.noise is None:
                text = "With no blur set, both results are the photo itself. Press Find, below"
            self.status.setText(f"{text}." if region else "")
        elif counts:
            self.status.setText(", ".join(counts))
        else:
            self.status.setText(
                f"{summary if document.atoms_view != 'groups' else ''} {_HINTS[document.atoms_view]}".strip()
            )
