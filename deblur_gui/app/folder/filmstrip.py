"""The filmstrip with its bar, and the grid: two views of the folder that share one selection."""

from functools import partial

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import QApplication, QFrame, QListView, QMenu, QProgressBar, QWidget

from ..kit.widgets import Choice, ElidedLabel, action_button, button, column, describe, row
from ..model.studio import Studio
from ..shell.actions import Actions
from .browsing import FILTERS, ORDERS
from .fields import Shot
from .thumbnails import ShotList, ShotPainter

_Flag = QItemSelectionModel.SelectionFlag
_MENU = "queue", "share-recipe", "merge-chosen", "keep", "reject", "unmark"
_BUTTONS = "merge-chosen", "keep", "reject", "export-kept"


class ShotView(QListView):
    def __init__(self, model: ShotList, actions: Actions, is_grid: bool) -> None:
        super().__init__()
        self._is_grid = is_grid
        self.setModel(model)
        painter = ShotPainter(self, model, (10.6, 8.2) if is_grid else (6.6, 5.1), is_grid)
        self.setItemDelegate(painter)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(is_grid)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setUniformItemSizes(True)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setFrameShape(QFrame.Shape.NoFrame)
        describe(self, "Grid of photos" if is_grid else "Filmstrip")
        self.setToolTip("")
        if is_grid:
            self.verticalScrollBar().setSingleStep(painter.cell().height() // 4)
        else:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
            self.setFixedHeight(painter.cell().height() + self.horizontalScrollBar().sizeHint().height())
        menu = QMenu(self)
        menu.addActions([actions[name] for name in _MENU])
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(lambda place: menu.popup(self.viewport().mapToGlobal(place)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:  # it flips to the blurred photo
            event.ignore()
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._is_grid:
            super().wheelEvent(event)
        else:
            bar, turn = self.horizontalScrollBar(), event.angleDelta()
            bar.setValue(bar.value() - (turn.x() or turn.y()))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.model().rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "No photo here is of this kind.")


class Filmstrip(QWidget):
    """The bar, over the strip. The `grid` is the window's to place."""

    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._studio, self._actions, self._document = studio, actions, studio.document
        document, self._model = studio.document, ShotList(studio)
        self._is_following = False
        self.strip, self.grid = (ShotView(self._model, actions, is_grid) for is_grid in (False, True))
        self._selection = self.strip.selectionModel()
        self.grid.setSelectionModel(self._selection)
        self._selection.selectionChanged.connect(self._select)
        self._selection.currentChanged.connect(self._go_to)
        self.grid.activated.connect(lambda: document.update(shows_grid=False))

        self.filter = Choice("Show", "Which photos to show", FILTERS, lambda name: self._choose(filter=name))
        self.order = Choice("Sort", "In what order to show them", ORDERS, lambda name: self._choose(sorted_by=name))
        self.status = ElidedLabel()
        self._progress = QProgressBar(maximum=100, textVisible=False)
        self._progress.setFixedSize(60, 8)
        describe(self._progress, "Progress of the queue", "How far the photo in hand has got")
        self.deblur = button("Deblur the photos", "", lambda: actions[self._queue_action()[0]].trigger())
        self.buttons = {name: action_button(actions[name], True) for name in _BUTTONS}
        for each in (self.filter, self.order):
            each.prefer_whole_titles()
        bar = row(action_button(actions["thumbnails"]), self.filter, self.order, self.status, self._progress, margin=3)
        bar.setStretchFactor(self.status, 1)
        for control in (self.deblur, *self.buttons.values()):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, the arrows still go to the next photo
            bar.addWidget(control)
        whole = column(bar, self.strip)
        whole.setSpacing(0)
        self.setLayout(whole)
        document.watch(self._follow, "listed", "shot", "selected")
        document.watch(self._show_place, "shot", "shows_grid", "filter", "sorted_by")
        watched = "shots listed shot selected filter sorted_by shows_grid deblurring workspace lesson"
        document.watch(self._refresh, *watched.split())

    def _choose(self, **fields: str) -> None:
        self._document.update(**fields)
        (self.grid if self._document.shows_grid else self.strip).setFocus()

    def _selected(self) -> frozenset[Shot]:
        return frozenset(self._model.shots[each.row()] for each in self._selection.selectedIndexes())

    def _select(self) -> None:
        if not self._is_following:
            self._is_following = True
            self._document.selected = self._selected()
            self._is_following = False

    def _go_to(self, index: QModelIndex) -> None:
        """Qt makes the first one current when a view takes the focus, which is no choice of the user's."""
        if self._is_following or not index.isValid() or not (self._document.shot or self._selection.hasSelection()):
            return
        if (shot := self._model.shots[index.row()]) is not self._document.shot:
            self._studio.after_asking(partial(self._studio.browser.show, shot, keeps_selection=True))

    def _follow(self) -> None:
        """Make Qt's list and selection those of the document."""
        document, model = self._document, self._model
        if self._is_following:
            return
        self._is_following = True
        if model.shots is not document.listed:
            bars = self.strip.horizontalScrollBar(), self.grid.verticalScrollBar()
            places = [bar.value() for bar in bars]
            model.show_listed()
            self._follow_selection()
            for view, bar, place in zip((self.strip, self.grid), bars, places, strict=True):
                view.doItemsLayout()
                bar.setValue(place)
        else:
            self._follow_selection()
        self._is_following = False

    def _follow_selection(self) -> None:
        document, model = self._document, self._model
        if document.shot in model.rows:
            self._selection.setCurrentIndex(model.index(model.rows[document.shot]), _Flag.NoUpdate)
        if document.selected != self._selected():
            rows = {model.rows[each] for each in document.selected if each in model.rows}
            firsts, lasts = (sorted(each for each in rows if each + step not in rows) for step in (-1, 1))
            selection = QItemSelection()
            for first, last in zip(firsts, lasts, strict=True):
                selection.select(model.index(first), model.index(last))
            self._selection.select(selection, _Flag.ClearAndSelect)

    def _show_place(self) -> None:
        """The strip shows what comes next too, but never slides away under a click."""
        if self._document.shot in self._model.rows:
            index, hints = self._model.index(self._model.rows[self._document.shot]), QListView.ScrollHint
            self.strip.scrollTo(index, hints.EnsureVisible if QApplication.mouseButtons() else hints.PositionAtCenter)
            self.grid.scrollTo(index)

    def _queue_action(self) -> tuple[str, str]:
        """The action that the Deblur button stands for now, and its words."""
        document = self._document
        if len(document.selected) > 1 and not all(document.work_on(each).is_queued for each in document.selected):
            return "queue", f"Deblur {len(document.selected)} Chosen"
        if document.deblurring:
            return "stop-queue", "Stop"
        return "queue-blurred", f"Deblur {len(untried)} Blurred" if (untried := document.untried_shots) else ""

    def _summary(self) -> str:
        document = self._document
        works = [document.work_on(each) for each in document.shots]
        scanned = sum(bool(each.scan or each.error) for each in document.shots)
        counts = {
            "to deblur": sum(each.is_queued for each in works),
            "to review": sum(each.has_result and not (each.review or each.is_queued) for each in works),
            "kept": sum(each.review == "kept" for each in works),
            "failed": sum(bool(each.error) for each in document.shots),
        }
        place = self._model.rows.get(document.shot) if document.shot else None
        parts = [f"{len(document.listed)} photos" if place is None else f"{place + 1} of {len(document.listed)}"]
        parts += [f"scanning, {len(works) - scanned} to go"] * (scanned < len(works))
        return " · ".join(parts + [f"{count} {name}" for name, count in counts.items() if count])

    def _refresh(self) -> None:
        document = self._document
        self.setVisible(document.shows_folder)
        self.strip.setVisible(not document.shows_grid)
        self.filter.select(document.filter)
        self.order.select(document.sorted_by)
        self.status.setText(self._summary())
        self._progress.setVisible(document.deblurring is not None)
        self._progress.setValue(round(100 * document.deblurring[1]) if document.deblurring else 0)
        self.buttons["merge-chosen"].setVisible(bool(document.shots_to_merge))
        name, words = self._queue_action()
        self.deblur.setVisible(bool(words))
        self.deblur.setText(words)
        self.deblur.setToolTip(self._actions[name].toolTip())
        for view in (self.strip, self.grid):
            view.viewport().update()
