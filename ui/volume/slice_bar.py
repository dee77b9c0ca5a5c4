"""The slider that steps through amplitude slices, in a corner of the map."""

from __future__ import annotations

import os
from functools import lru_cache
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QFrame, QLabel

from ...gpr_plugin.volume.slices import SliceStack, read_slices
from ...processing_provider.branding import tr
from ..widgets import row, slider


class SliceBar(QFrame):
    """It serves the active layer if that is a visible stack of slices, or else the topmost."""

    changed = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self.setObjectName("GprSliceBar")
        self._iface, self._layer_id = iface, ""
        self.stack: SliceStack | None = None
        self.slider, self.label = slider(0, 0, 0), QLabel()
        self.slider.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 26))
        self.slider.setPageStep(1)
        self.setToolTip(tr("Steps through the slices. A click on the radargram chooses one too."))
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setLayout(row(QLabel(tr("Slice")), self.slider, self.label))
        self.layout().setContentsMargins(8, 3, 8, 3)
        self.slider.valueChanged.connect(self._show_band)
        self._signals = (
            iface.mapCanvas().layersChanged,
            iface.currentLayerChanged,
            iface.mapCanvas().mapCanvasRefreshed,
        )
        for signal in self._signals:
            signal.connect(self.find_slices)
        self.find_slices()

    @property
    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self._layer_id)

    def find_slices(self, *_: object) -> None:
        shown = self._iface.mapCanvas().layers()
        layers = sorted(shown, key=lambda layer: layer is not self._iface.activeLayer())
        found = ((layer, _stack_of(layer)) for layer in layers)
        layer, stack = next((pair for pair in found if pair[1] is not None), (None, None))
        band = 0 if layer is None else [*layer.renderer().usesBands(), 1][0] - 1
        state = (layer.id() if layer else "", stack, band)
        if state != (self._layer_id, self.stack, self.slider.value()) or self.isHidden() != (
            stack is None
        ):
            self._layer_id, self.stack = state[:2]
            self.slider.blockSignals(True)
            self.slider.setRange(0, len(stack.slices) - 1 if stack else 0)
            self.slider.setValue(band)
            self.slider.blockSignals(False)
            self._show_name()

    def _show_name(self) -> None:
        self.setVisible(self.stack is not None)
        if self.stack is not None:
            self.label.setText(tr(self.stack.name(self.slider.value())))
            self.adjustSize()
            self.move(8, 8)
        self.changed.emit()

    def _show_band(self, index: int) -> None:
        """In the colours that the layer has, stretched over the new slice's amplitudes."""
        layer, old = self.layer, self.layer and self.layer.renderer()
        if layer is None or self.stack is None:
            return
        if not isinstance(old, QgsSingleBandPseudoColorRenderer) or old.shader() is None:
            layer.loadDefaultStyle()
            old = layer.renderer()
        low, high = self.stack.slices[index][2:]
        items = (
            old.shader().rasterShaderFunction().colorRampItemList()
            if hasattr(old, "shader")
            else []
        )
        colours = (
            [item.color for item in items] if len(items) > 1 else [QColor("black"), QColor("white")]
        )
        ramp, shader = QgsColorRampShader(low, high), QgsRasterShader()
        values = (low + (high - low) * at / (len(colours) - 1) for at in range(len(colours)))
        ramp.setColorRampItemList(
            [QgsColorRampShader.ColorRampItem(v, c, f"{v:.3g}") for v, c in zip(values, colours)]
        )
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), index + 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        renderer.setOpacity(old.opacity())
        layer.setRenderer(renderer)
        layer.triggerRepaint()
        self._show_name()

    def remove(self) -> None:
        for signal in self._signals:
            signal.disconnect(self.find_slices)
        self.setParent(None)
        self.deleteLater()


def _stack_of(layer: Any) -> SliceStack | None:
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        return None
    try:
        return _read_once(layer.source(), os.stat(layer.source()).st_mtime_ns)
    except (OSError, ValueError):  # not a file
        return None


@lru_cache(maxsize=64)
def _read_once(path: str, _version: int) -> SliceStack | None:
    return read_slices(path) if path.lower().endswith((".tif", ".tiff")) else None
