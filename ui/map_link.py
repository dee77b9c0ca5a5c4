"""The open line on the map: its visible stretch, the cursor, and the trace nearest a point."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtGui import QColor
from scipy.spatial import cKDTree

from ..gpr_plugin import Radargram
from ..processing_provider.qgis_crs import to_qgis, transformed
from .radargram_view import ACCENT

_MOST_VERTICES = 2000


class MapLink:
    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        #: Each trace's place in the map's CRS.
        self._places: np.ndarray | None = None
        self._tree: Any = None
        self.stretch = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.stretch.setColor(QColor(255, 170, 0, 150))
        self.stretch.setWidth(7)
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor("white"))
        self.marker.setFillColor(ACCENT)
        self.marker.setIconSize(12)
        self.marker.setPenWidth(2)
        self.marker.hide()

    def set_line(self, line: Radargram | None, layer: Any = None) -> None:
        """Call again when the map's CRS changes."""
        self._places = self._tree = None
        self.marker.hide()
        self.stretch.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if line is None or line.xyz is None:
            return
        source = to_qgis(line.crs) if line.crs or layer is None else layer.crs()
        target = self._canvas.mapSettings().destinationCrs()
        places = transformed(
            line.xyz, QgsCoordinateTransform(source, target, QgsProject.instance())
        )
        if np.isfinite(places).all():
            self._places = places

    def show_stretch(self, left: float, right: float) -> None:
        if self._places is None:
            return
        first, last = round(left), max(round(right) - 1, round(left))
        indices = (
            np.linspace(first, last, min(last - first + 2, _MOST_VERTICES)).round().astype(int)
        )
        x, y = self._places[indices.clip(0, len(self._places) - 1)].T.tolist()
        self.stretch.setToGeometry(QgsGeometry(QgsLineString(x, y)), None)

    def show_trace(self, trace: int) -> None:
        if self._places is not None:
            self.marker.setCenter(QgsPointXY(*self._places[trace].tolist()))
            self.marker.show()

    def nearest_trace(self, point: QgsPointXY, within_pixels: float = np.inf) -> int | None:
        if self._places is None:
            return None
        if self._tree is None:
            self._tree = cKDTree(self._places, balanced_tree=False)
        distance, trace = self._tree.query([point.x(), point.y()])
        # Zoomed in far, the line passes the mouse between two traces.
        around = self._places[max(trace - 1, 0) : trace + 2]
        half_step = np.linalg.norm(np.diff(around, axis=0), axis=1).max(initial=0) / 2
        is_near = distance <= within_pixels * self._canvas.mapUnitsPerPixel() + half_step
        return int(trace) if is_near else None

    def remove(self) -> None:
        for item in (self.stretch, self.marker):
            self._canvas.scene().removeItem(item)
