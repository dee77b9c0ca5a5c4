"""The radargram itself: an indexed image of the visible window, with zoom, pan and a cursor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, qRgb
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ..gpr_plugin import Radargram, display
from ..processing_provider.branding import tr
from .axes import paint_axes, plot_area
from .pyramid import Pyramid
from .view_state import Window, within, zoomed

ACCENT = QColor("#d95f02")
_CURVE = QColor("#00b7eb")
_DRAG_PIXELS = 4
_ZOOM_PER_NOTCH = 0.8


def indexed_image(values: np.ndarray, limits: tuple[float, float], colour_map: str) -> QImage:
    """An image of `values`, whose first axis runs across."""
    scaled = (np.nan_to_num(values.T) - np.float32(limits[0])) * np.float32(
        256 / (limits[1] - limits[0])
    )
    indices = np.ascontiguousarray(scaled.clip(0, 255), dtype=np.uint8)
    height, width = indices.shape
    image = QImage(indices.tobytes(), width, height, width, QImage.Format.Format_Indexed8).copy()
    image.setColorTable([qRgb(*colour) for colour in display.colour_table(colour_map).tolist()])
    return image


class RadargramView(QWidget):
    #: The trace and sample under the mouse.
    hovered = pyqtSignal(int, int)
    #: Trace, sample and mouse button of a click that was not a drag.
    clicked = pyqtSignal(int, int, object)
    windowChanged = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.pyramid: Pyramid | None = None
        self.window: Window = (0.0, 1.0, 0.0, 1.0)
        self.cursor_at: tuple[int, int | None] | None = None
        #: Trace, label and whether it has coordinates.
        self._marks: Sequence[tuple[int, str, bool]] = ()
        self._curve = np.empty((0, 2))
        self._message = ""
        self._colour_map, self._percentile = "grey", 99.0
        self._frame: tuple[object, QImage, QRectF] | None = None
        self._press: tuple[QPointF, Window] | None = None
        self._dragged = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumSize(240, 150)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def line(self) -> Radargram | None:
        return None if self.pyramid is None else self.pyramid.line

    def show_line(self, pyramid: Pyramid, window: Sequence[float] = ()) -> None:
        self.pyramid, self.cursor_at, self._frame = pyramid, None, None
        self._curve = np.empty((0, 2))
        self.set_marks([(t, m.label, m.located) for t, m in pyramid.line.markers_on_line()])
        if len(window) == 4:
            self.set_window(*window)
        else:
            self.fit()

    def show_message(self, message: str) -> None:
        self.pyramid, self.cursor_at, self._frame, self._message = None, None, None, message
        self.windowChanged.emit()
        self.update()

    def set_colours(self, colour_map: str, percentile: float) -> None:
        self._colour_map, self._percentile = colour_map, percentile
        self.update()

    def set_marks(self, marks: Sequence[tuple[int, str, bool]]) -> None:
        self._marks = marks
        self.update()

    def set_curve(self, points: np.ndarray) -> None:
        """Draw a curve through these fractional traces and samples."""
        self._curve = points
        self.update()

    def set_cursor(self, trace: int, sample: int | None = None) -> None:
        self.cursor_at = trace, sample
        self.update()

    def set_window(self, left: float, right: float, top: float, bottom: float) -> None:
        if self.line is None:
            return
        window = (*within(left, right, self.line.traces), *within(top, bottom, self.line.samples))
        self.window = window
        self.windowChanged.emit()
        self.update()

    def fit(self) -> None:
        if self.line is not None:
            self.set_window(0, self.line.traces, 0, self.line.samples)

    def centre_on(self, trace: int, span: float | None = None) -> None:
        left, right, top, bottom = self.window
        half = (span or right - left) / 2
        self.set_window(trace + 0.5 - half, trace + 0.5 + half, top, bottom)

    def zoom(self, across: float, down: float, about: QPointF | None = None) -> None:
        left, right, top, bottom = self.window
        trace, sample = self._to_data(about or self.area().center())
        self.set_window(*zoomed(left, right, trace, across), *zoomed(top, bottom, sample, down))

    def area(self) -> QRectF:
        return plot_area(QRectF(self.rect()), self.fontMetrics())

    def to_pixel(self, trace: float, sample: float) -> QPointF:
        """Where the middle of a trace and sample is drawn."""
        area, (left, right, top, bottom) = self.area(), self.window
        return QPointF(
            area.left() + (trace + 0.5 - left) / (right - left) * area.width(),
            area.top() + (sample + 0.5 - top) / (bottom - top) * area.height(),
        )

    def _to_data(self, point: QPointF) -> tuple[float, float]:
        area, (left, right, top, bottom) = self.area(), self.window
        return (
            left + (point.x() - area.left()) / area.width() * (right - left),
            top + (point.y() - area.top()) / area.height() * (bottom - top),
        )

    def _cell_at(self, point: QPointF) -> tuple[int, int] | None:
        if self.line is None or not self.area().adjusted(-2, -8, 2, 2).contains(point):
            return None
        trace, sample = self._to_data(point)
        return min(max(int(trace), 0), self.line.traces - 1), min(
            max(int(sample), 0), self.line.samples - 1
        )

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.fillRect(self.rect(), self.palette().base())
            painter.setPen(self.palette().text().color())
            if self.pyramid is None:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(20, 0, -20, 0), flags, self._message)
            else:
                self._paint_line(painter, self.pyramid)
        finally:
            painter.end()

    def _paint_line(self, painter: QPainter, pyramid: Pyramid) -> None:
        area, line, (left, right, top, bottom) = self.area(), pyramid.line, self.window
        (x0, dx), (y0, dy) = display.horizontal_reading(line), display.vertical_reading(line)
        paint_axes(
            painter,
            area,
            (x0 + (left - 0.5) * dx, x0 + (right - 0.5) * dx, tr(display.horizontal_label(line))),
            (y0 + (top - 0.5) * dy, y0 + (bottom - 0.5) * dy, tr(display.vertical_label(line))),
        )
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        image, target = self._image(pyramid, area)
        painter.drawImage(target, image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(_CURVE, 2))
        painter.drawPolyline(QPolygonF([self.to_pixel(*point) for point in self._curve.tolist()]))
        if self.cursor_at is not None:
            at = self.to_pixel(self.cursor_at[0], self.cursor_at[1] or 0)
            painter.setPen(QPen(ACCENT, 1.2))
            painter.drawLine(QLineF(at.x(), area.top(), at.x(), area.bottom()))
            if self.cursor_at[1] is not None:
                painter.drawLine(QLineF(area.left(), at.y(), area.right(), at.y()))
        painter.setClipping(False)
        self._paint_marks(painter, area)

    def _image(self, pyramid: Pyramid, area: QRectF) -> tuple[QImage, QRectF]:
        """Kept between frames, so that moving the cursor redraws nothing."""
        ratio = self.devicePixelRatioF()
        size = max(int(area.width() * ratio), 1), max(int(area.height() * ratio), 1)
        key = self.window, size, self._colour_map, self._percentile
        if self._frame is None or self._frame[0] != key:
            values, (first, stop, top, bottom) = pyramid.window(
                self.window[:2], self.window[2:], size
            )
            image = indexed_image(
                values, pyramid.amplitude_range(self._percentile), self._colour_map
            )
            target = QRectF(
                self.to_pixel(first - 0.5, top - 0.5), self.to_pixel(stop - 0.5, bottom - 0.5)
            )
            self._frame = key, image.convertToFormat(QImage.Format.Format_RGB32), target
        return self._frame[1:]

    def _paint_marks(self, painter: QPainter, area: QRectF) -> None:
        size, taken_to = self.fontMetrics().height() * 0.3, -1e9
        for trace, label, located in self._marks:
            if not self.window[0] - 1 < trace < self.window[1]:
                continue
            x, y = self.to_pixel(trace, 0).x(), area.top()
            painter.setPen(ACCENT)
            painter.setBrush(ACCENT if located else self.palette().base())
            corners = (
                QPointF(x - size, y - 1.6 * size),
                QPointF(x + size, y - 1.6 * size),
                QPointF(x, y + 1),
            )
            painter.drawPolygon(QPolygonF(corners))
            if label and x > taken_to:
                box = QRectF(self.fontMetrics().boundingRect(label[:16])).adjusted(0, 0, 6, 0)
                box.moveTo(min(x + 2, area.right() - box.width()), y + 2)
                painter.fillRect(box, self.palette().base())
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label[:16])
                taken_to = box.right()

    def wheelEvent(self, event: Any) -> None:
        # Some systems turn the wheel sideways while Shift is held.
        notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
        factor, keys = _ZOOM_PER_NOTCH**notches, event.modifiers()
        self.zoom(
            1.0 if keys & Qt.KeyboardModifier.ControlModifier else factor,
            1.0 if keys & Qt.KeyboardModifier.ShiftModifier else factor,
            event.position(),
        )

    def mousePressEvent(self, event: Any) -> None:
        self._press, self._dragged = (QPointF(event.pos()), self.window), False

    def mouseMoveEvent(self, event: Any) -> None:
        point = QPointF(event.pos())
        if self._press is not None:
            start, (left, right, top, bottom) = self._press
            self._dragged |= (point - start).manhattanLength() > _DRAG_PIXELS
            if self._dragged:
                across = (start.x() - point.x()) / self.area().width() * (right - left)
                down = (start.y() - point.y()) / self.area().height() * (bottom - top)
                self.set_window(left + across, right + across, top + down, bottom + down)
        if (cell := self._cell_at(point)) is not None:
            self.set_cursor(*cell)
            self.hovered.emit(*cell)

    def mouseReleaseEvent(self, event: Any) -> None:
        was_click = self._press is not None and not self._dragged
        self._press = None
        if was_click and (cell := self._cell_at(QPointF(event.pos()))) is not None:
            self.clicked.emit(*cell, event.button())

    def mouseDoubleClickEvent(self, event: Any) -> None:
        self.fit()

    def keyPressEvent(self, event: Any) -> None:
        left, right, top, bottom = self.window
        across, down, key = (right - left) / 5, (bottom - top) / 5, Qt.Key
        actions = {
            key.Key_Left: lambda: self.set_window(left - across, right - across, top, bottom),
            key.Key_Right: lambda: self.set_window(left + across, right + across, top, bottom),
            key.Key_Up: lambda: self.set_window(left, right, top - down, bottom - down),
            key.Key_Down: lambda: self.set_window(left, right, top + down, bottom + down),
            key.Key_Plus: lambda: self.zoom(_ZOOM_PER_NOTCH, _ZOOM_PER_NOTCH),
            key.Key_Minus: lambda: self.zoom(1 / _ZOOM_PER_NOTCH, 1 / _ZOOM_PER_NOTCH),
            key.Key_Home: self.fit,
        }
        actions.get(event.key(), event.ignore)()
