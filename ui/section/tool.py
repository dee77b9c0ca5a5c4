"""What others can hang on the section: drawings over it, and uses of the mouse and the keys."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QPainter

from .viewport import Viewport


class Overlay:
    def paint(self, painter: QPainter, port: Viewport) -> None:
        """Clipped to the section."""

    def click(self, point: QPointF, button: Any) -> bool:
        """A press and release in one place. True if it was used."""
        return False


class Tool(Overlay):
    """One is in use at a time. What it does not take pans and zooms."""

    def grab(self, point: QPointF) -> bool:
        """The left button went down. True to take the drag that may follow."""
        return False

    def drag(self, point: QPointF) -> None:
        pass

    def drop(self, point: QPointF) -> None:
        pass

    def wheel(self, notches: float, keys: Any) -> bool:
        return False

    def shortcuts(self) -> dict[str, Any]:
        """By a key's portable name, such as "Ctrl+Z", what it calls."""
        return {}
