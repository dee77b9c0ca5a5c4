"""The raster under a model's outlines: one of its properties, or a depth section."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsBilinearRasterResampler,
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...gpr_plugin import display
from ...gpr_plugin.formats.raster import write_raster
from ...gpr_plugin.modelling.pictures import Picture
from .layer import UNDER, ModelLayer

_PROPERTY_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")


def remove_underlay(model: ModelLayer) -> None:
    project = QgsProject.instance()
    layers = project.mapLayers().items()
    project.removeMapLayers(
        [key for key, layer in layers if layer.customProperty(UNDER) == model.layer.id()]
    )


def show_underlay(model: ModelLayer, picture: Picture, title: str, is_section: bool) -> None:
    """It is kept beside the model's file, so that a saved project finds it again."""
    remove_underlay(model)
    path = model.path.with_suffix(".view.tif")
    write_raster(path, picture.values, picture.geotransform)
    options = QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True
    raster = QgsRasterLayer(str(path), title, "gdal", options)
    raster.setCrs(QgsCoordinateReferenceSystem())
    raster.setCustomProperty(UNDER, model.layer.id())
    colours = [f"#{c}" for c in display.COLOUR_MAPS["grey"]] if is_section else _PROPERTY_COLOURS
    low, high = picture.limits
    # Resistivities span many decades.
    levels = (np.geomspace if low > 0 else np.linspace)(low, high, len(colours)).tolist()
    ramp = QgsColorRampShader(low, high)
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(at, QColor(c), f"{at:.3g}")
            for at, c in zip(levels, colours)
        ]
    )
    ramp.legendSettings().setUseContinuousLegend(False)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(raster.dataProvider(), 1, shader)
    renderer.setNodataColor(QColor("black"))
    raster.setRenderer(renderer)
    if is_section:
        raster.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    project = QgsProject.instance()
    project.addMapLayer(raster, False)
    node = project.layerTreeRoot().findLayer(model.layer)
    node.parent().insertLayer(node.parent().children().index(node) + 1, raster).setExpanded(
        not is_section
    )
