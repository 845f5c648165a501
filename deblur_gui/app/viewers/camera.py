"""The one zoom and position that all views share."""

import math

from PySide6.QtCore import QObject, QPointF, QSizeF, Signal

from ...utils.arrays import Region

_LARGEST = 64.0


class Camera(QObject):
    """`centre` is the point of the photo in the middle of each view, and `scale` the view's points to a pixel."""

    moved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.centre, self.scale = QPointF(), 1.0
        self.density = 1.0
        self._viewport = QSizeF(640, 480)
        self._photo = Region(0, 0, 1, 1)
        self._fitted: Region | None = self._photo

    @property
    def zoom(self) -> float:
        """The screen's own pixels to one of the photo's: 1 is 100%."""
        return self.scale * self.density

    @property
    def visible(self) -> Region:
        first, last = self.to_photo(QPointF()), self.to_photo(QPointF(self._viewport.width(), self._viewport.height()))
        seen = Region(math.floor(first.y()), math.floor(first.x()), math.ceil(last.y()), math.ceil(last.x()))
        return seen.overlap(self._photo)

    def to_photo(self, point: QPointF) -> QPointF:
        return self.centre + (point - self._middle) / self.scale

    def to_view(self, x: float, y: float) -> QPointF:
        return (QPointF(x, y) - self.centre) * self.scale + self._middle

    def level(self, coarsest: int) -> int:
        """How many times the photo can be halved before the view would show it."""
        return min(max(math.floor(0.3 - math.log2(self.zoom)), 0), coarsest)

    def look_at(self, photo: Region, stays: bool = False) -> None:
        """Start on another photo. A view that `stays` keeps its zoom on one of the same size, to compare shots."""
        if not (stays and photo == self._photo):
            self._photo = photo
            self.fit()

    def resize(self, viewport: QSizeF, density: float) -> None:
        if (viewport, density) != (self._viewport, self.density) and not viewport.isEmpty():
            self.scale *= self.density / density  # so that 100% stays 100% on another screen
            self._viewport, self.density = viewport, density
            self.fit(self._fitted) if self._fitted else self.pan(QPointF())

    def fit(self, region: Region | None = None) -> None:
        """Show all of a region, or of the photo, now and as the views are resized."""
        region = self._fitted = region or self._photo
        self.scale = min(self._scale_to_fit(region), _LARGEST)
        self.centre = QPointF(region.left + region.right, region.top + region.bottom) / 2
        self.moved.emit()

    def zoom_by(self, factor: float, anchor: QPointF | None = None) -> None:
        """Zoom, keeping the photo still under `anchor`, a point of the view."""
        anchor = self._middle if anchor is None else anchor
        held = self.to_photo(anchor)
        self.scale = min(max(self.scale * factor, min(self._scale_to_fit(self._photo) / 2, 1 / self.density)), _LARGEST)
        self.pan(anchor - self.to_view(held.x(), held.y()))

    def actual_size(self) -> None:
        self.zoom_by(1 / self.zoom)

    def pan(self, offset: QPointF) -> None:
        """Move the photo by `offset`, as far as leaves it under the middle of the view."""
        centre = self.centre - offset / self.scale
        self.centre = QPointF(min(max(centre.x(), 0), self._photo.right), min(max(centre.y(), 0), self._photo.bottom))
        self._fitted = None
        self.moved.emit()

    @property
    def _middle(self) -> QPointF:
        return QPointF(self._viewport.width(), self._viewport.height()) / 2

    def _scale_to_fit(self, region: Region) -> float:
        return min(self._viewport.height() / region.shape[0], self._viewport.width() / region.shape[1])
