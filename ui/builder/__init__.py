"""The model builder: a polygon layer in distance and depth, edited with QGIS's own tools."""

from .dock import BuilderDock

__all__ = ["BuilderDock"]
