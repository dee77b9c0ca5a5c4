"""The slice that is on the map, shaded on the section, where a click chooses another."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen

from ...gpr_plugin.vertical import Vertical, at_traces
from ..painting import polygon
from ..section.tool import Overlay
from ..section.view import RadargramView
from ..section.viewport import Viewport
from .slice_bar import SliceBar

_POINTS = 200


class SliceWindow(Overlay):
    def __init__(self, bar: SliceBar, view: RadargramView) -> None:
        self._bar, self._view = bar, view
        #: The line and the slices that `_scale` was last worked out for, and the result.
        self._known: tuple[Any, Any] = (None, None)
        view.overlays.insert(0, self)
        bar.changed.connect(view.refresh)
        view.clicked.connect(self._clicked)

    def _scale(self, port: Viewport) -> tuple[np.ndarray, float] | None:
        """The slices' axis on this line: its reading at each trace's first sample, and its step."""
        stack, line = self._bar.stack, port.line
        if stack is not None and self._known[0] != (port, stack):
            velocity = stack.velocity_m_ns or port.vertical.velocity_m_ns
            vertical = Vertical(line, velocity)
            scale = vertical.scale(stack.axis) if vertical.has(stack.axis) else None
            if stack.axis == "time" and line.dz_m and velocity:
                scale = np.full(1, 2 * line.vertical_start / velocity), 2 * line.dz_m / velocity
            self._known = (port, stack), scale
        return None if stack is None else self._known[1]

    def paint(self, painter: QPainter, port: Viewport) -> None:
        if (scale := self._scale(port)) is None or self._bar.stack is None:
            return
        traces = np.linspace(port.window[0] - 1, port.window[1], _POINTS)
        edges = self._bar.stack.slices[self._bar.slider.value()][:2]
        (x, top), (_, bottom) = (
            port.to_pixels(traces, (e - at_traces(scale[0], traces)) / scale[1]) for e in edges
        )
        painter.setPen(QPen(QColor(255, 200, 0), 1))
        painter.setBrush(QColor(255, 215, 0, 55))
        painter.drawPolygon(polygon(np.append(x, x[::-1]), np.append(top, bottom[::-1])))

    def _clicked(self, trace: int, sample: int, button: Any) -> None:
        port, stack = self._view.port, self._bar.stack
        if button == Qt.MouseButton.LeftButton and port and stack and (scale := self._scale(port)):
            reading = float(at_traces(scale[0], np.array(float(trace)))) + sample * scale[1]
            self._bar.slider.setValue(stack.nearest(reading))
