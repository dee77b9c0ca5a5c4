"""The model builder's dock: its files, its tools, and keeping up with the layer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRectangle, QgsSnappingConfig, QgsTolerance, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QTabWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ...gpr_plugin import MATERIALS, Body, GprError, Material, Model, read_model, write_model
from ...gpr_plugin.modelling import shapes
from ...gpr_plugin.modelling.pictures import Picture, property_picture, section_picture
from ...processing_provider.branding import tr
from ..dock import RadargramDock
from ..form import ask
from ..widgets import add_action, button, plain_label, row, unused_path
from .body_table import BodyTable
from .circle_tool import CircleTool
from .layer import ModelLayer, create, looks_like_model, material_values
from .simulation import SimulationPanel
from .underlay import remove_underlay, show_underlay

_SECTION = "section"
_VIEWS = {
    "": "Bodies",
    _SECTION: "The open depth section",
    "permittivity": "Permittivity",
    "resistivity": "Resistivity (Ω m)",
    "permeability": "Permeability",
    "velocity": "Velocity (m/ns)",
}
_SNAP_PIXELS = 10


class BuilderDock(QgsDockWidget):
    def __init__(self, iface: Any, radargrams: RadargramDock) -> None:
        super().__init__(tr("Model Builder"), iface.mainWindow())
        self.setObjectName("GprModelBuilderDock")
        self._iface, self._canvas, self._session = iface, iface.mapCanvas(), radargrams.session
        self._jobs, self._layer_id = self._session.jobs, ""
        self._map_extent: QgsRectangle | None = None
        self._pictured: object = None
        # One command changes the layer many times.
        self._changed = QTimer(self)
        self._changed.setSingleShot(True)
        self._changed.timeout.connect(self._refresh)
        self.circle_tool = CircleTool(self._canvas)
        self.circle_tool.drawn.connect(self._circle_drawn)
        self.simulation = SimulationPanel(radargrams, self._current)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._bodies_page(), tr("Bodies"))
        self.tabs.addTab(self.simulation, tr("Simulate"))
        self.hint = plain_label(wrap=True)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 0, 4, 2)
        for widget in (self._file_bar(), self.hint, self.tabs):
            layout.addWidget(widget)
        self.setWidget(body)
        self.opened.connect(lambda: self._follow(iface.activeLayer()))
        self._connections = [
            (iface.currentLayerChanged, self._follow),
            (QgsProject.instance().layersRemoved, self._layers_removed),
            (self._session.changed, self._refresh_soon),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._refresh()

    def _bar(self, *entries: tuple[str, str, str, Callable[[], object]]) -> QToolBar:
        bar = QToolBar()
        bar.setIconSize(self._iface.iconSize(True))
        for key, icon, text, triggered in entries:
            add_action(bar, icon, text, self._jobs.guarded(triggered)).setObjectName(
                f"GprBuilder{key}"
            )
        return bar

    def _file_bar(self) -> QToolBar:
        return self._bar(
            ("New", "mActionFileNew", tr("New model…"), self._new),
            ("Open", "mActionFileOpen", tr("Open a model, ours or matGPR's…"), self._open),
            ("Save", "mActionFileSave", tr("Save"), self._save),
            ("Export", "mActionSharingExport", tr("Export as matGPR's model file…"), self._export),
            ("Zoom", "mActionZoomToLayer", tr("Zoom to the model"), self._zoom_to_model),
            ("Back", "mActionZoomLast", tr("Back to the map"), self._back_to_map),
        )

    def _bodies_page(self) -> QWidget:
        iface, undo = self._iface, lambda: self._current().layer.undoStack()
        tools = self._bar(
            (
                "Polygon",
                "mActionCapturePolygon",
                tr("Draw a polygon. A right click ends it."),
                partial(self._use, iface.actionAddFeature().trigger),
            ),
            (
                "Circle",
                "mActionCircleCenterPoint",
                tr("Drag a circle from its centre"),
                partial(self._use, lambda: self._canvas.setMapTool(self.circle_tool)),
            ),
            ("Type", "mActionNewTableRow", tr("Type a body, or read it from a file…"), self._type),
            (
                "Vertices",
                "mActionVertexToolActiveLayer",
                tr("Move, insert and delete vertices"),
                partial(self._use, iface.actionVertexToolActiveLayer().trigger),
            ),
            (
                "Move",
                "mActionMoveFeature",
                tr("Move a body"),
                partial(self._use, iface.actionMoveFeature().trigger),
            ),
            ("Forward", "mActionArrowUp", tr("Bring forward"), partial(self._move, 1)),
            ("Backward", "mActionArrowDown", tr("Send backward"), partial(self._move, -1)),
            (
                "Delete",
                "mActionDeleteSelected",
                tr("Delete the selected bodies"),
                lambda: self._current().delete(self._chosen()),
            ),
            ("Undo", "mActionUndo", tr("Undo"), lambda: undo().undo()),
            ("Redo", "mActionRedo", tr("Redo"), lambda: undo().redo()),
        )
        self.table, self.material, self.view = BodyTable(), QComboBox(), QComboBox()
        self.table.refused.connect(self._jobs.error)
        self.table.refused.connect(self._refresh_soon)
        for name in MATERIALS:
            self.material.addItem(tr(name), name)
        self.material.setToolTip(tr("Of the next body that you add."))
        for key, text in _VIEWS.items():
            self.view.addItem(tr(text), key)
        self.view.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        for box in (self.material, self.view):
            box.currentIndexChanged.connect(self._refresh_soon)
        self.apply_button = button(
            tr("Apply"), tr("Give it to the selected bodies."), self._jobs.guarded(self._apply)
        )
        form = QFormLayout()
        form.addRow(tr("Material"), row(self.material, self.apply_button))
        form.addRow(tr("Show"), self.view)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.addWidget(tools)
        layout.addLayout(form)
        layout.addWidget(self.table)
        return page

    @property
    def drawn(self) -> ModelLayer | None:
        layer = QgsProject.instance().mapLayer(self._layer_id)
        return None if layer is None else ModelLayer(layer)

    def _current(self) -> ModelLayer:
        if self.drawn is None:
            raise GprError(tr("There is no model yet. Start a new one, or open one."))
        return self.drawn

    def _chosen(self) -> list[int]:
        if not self.table.chosen():
            raise GprError(tr("Select a body in the list first."))
        return self.table.chosen()

    @property
    def _next_body(self) -> tuple[str, Material]:
        return self.material.currentText(), MATERIALS[self.material.currentData()]

    def _new(self) -> None:
        model = ask(
            self,
            tr("New Model"),
            shapes.background_parameters(self._session.line),
            shapes.background,
        )
        if model is not None:
            self._keep(model, Path(QgsProject.instance().homePath() or Path.home(), "model.gpkg"))

    def _keep(self, model: Model, suggested: Path) -> None:
        name = QFileDialog.getSaveFileName(
            self,
            tr("Keep the Model As"),
            str(unused_path(suggested)),
            "*.gpkg",
            options=QFileDialog.Option.DontConfirmOverwrite,
        )[0]
        if name:
            path = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
            create(model, path)
            self.load(path)

    def _open(self) -> None:
        name = QFileDialog.getOpenFileName(self, tr("Open Model"), "", "*.gpkg *.dat *.txt")[0]
        if name.lower().endswith(".gpkg"):
            self.load(Path(name))
        elif name:
            keep = partial(self._keep, suggested=Path(name).with_suffix(".gpkg"))
            self._jobs.start(
                "model",
                tr("Reading a model"),
                lambda: read_model(name),
                # Later, or the dialog would run inside the task manager's own call.
                lambda model: QTimer.singleShot(0, self._jobs.guarded(partial(keep, model))),
            )

    def load(self, path: Path) -> None:
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(str(path), path.stem, "ogr", options)
        if not looks_like_model(layer):
            raise GprError(
                tr("It is not a model of the builder's. Open one, or a matGPR model file."),
                str(path),
            )
        ModelLayer(layer).prepare()
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
        self._iface.setActiveLayer(layer)
        self._follow(layer)
        self._zoom_to_model()

    def _save(self) -> None:
        layer = self._current().layer
        if layer.isEditable() and not layer.commitChanges(False):
            raise GprError(
                tr("It could not be saved: {}").format(" ".join(layer.commitErrors())), layer.name()
            )

    def _export(self) -> None:
        model, suggested = self._current().model(), str(self._current().path.with_suffix(".dat"))
        if name := QFileDialog.getSaveFileName(self, tr("Export Model"), suggested, "*.dat")[0]:
            write_model(model, name)

    def _zoom_to_model(self) -> None:
        extent = self._current().layer.extent()
        if not self._canvas.extent().intersects(extent):
            self._map_extent = self._canvas.extent()
        extent.scale(1.1)
        self._canvas.setExtent(extent)
        self._canvas.refresh()

    def _back_to_map(self) -> None:
        if self._map_extent is not None:
            self._canvas.setExtent(self._map_extent)
            self._canvas.refresh()

    def _use(self, take_tool: Callable[[], None]) -> None:
        drawn, project = self._current(), QgsProject.instance()
        drawn.start_editing()
        self._iface.setActiveLayer(drawn.layer)
        snapping = project.snappingConfig()
        if not snapping.enabled() and not drawn.layer.customProperty("gpr_workbench/snapped"):
            snapping.setEnabled(True)
            snapping.setMode(QgsSnappingConfig.SnappingMode.ActiveLayer)
            snapping.setTolerance(_SNAP_PIXELS)
            snapping.setUnits(QgsTolerance.UnitType.Pixels)
            project.setSnappingConfig(snapping)
        drawn.layer.setCustomProperty("gpr_workbench/snapped", True)  # off again, it stays off
        take_tool()

    def _circle_drawn(self, x: float, y: float, radius: float) -> None:
        name, material = self._next_body
        self._jobs.guarded(
            lambda: self._current().add([Body.circle(name, x, -y, radius, material)])
        )()

    def _type(self) -> None:
        drawn = self._current()
        bodies = ask(
            self,
            tr("Add a Body"),
            shapes.BODY,
            lambda values: shapes.typed_bodies(values, *self._next_body),
        )
        if bodies is not None:
            drawn.add(bodies)

    def _move(self, by: int) -> None:
        self._current().move(self._chosen()[0], by)

    def _apply(self) -> None:
        self._current().change(dict.fromkeys(self._chosen(), material_values(self._next_body[1])))

    def _follow(self, layer: Any) -> None:
        if looks_like_model(layer) and layer.id() != self._layer_id:
            self._listen(False)
            self._layer_id, self._pictured = layer.id(), None
            if layer.crs().isValid():  # added by hand, with the GeoPackage's stand-in for none
                ModelLayer(layer).prepare()
            self._listen(True)
            ModelLayer(layer).show_alone()
            self._refresh()

    def _layers_removed(self, ids: list[str]) -> None:
        if self._layer_id in ids:  # it may come back under the same id, with its project
            self._layer_id = ""
            self._jobs.cancel("underlay")
            self._refresh_soon()

    def _listen(self, is_on: bool) -> None:
        if self.drawn is not None:
            layer = self.drawn.layer
            for signal in (
                layer.undoStack().indexChanged,
                layer.selectionChanged,
                layer.afterCommitChanges,
            ):
                (signal.connect if is_on else signal.disconnect)(self._refresh_soon)

    def _refresh_soon(self, *_: object) -> None:
        self._changed.start(0)

    def _refresh(self) -> None:
        drawn = self.drawn
        self.table.show_bodies(drawn)
        self.tabs.setEnabled(drawn is not None)
        line = self._session.line
        lacks_depth = self.view.currentData() == _SECTION and (
            line is None or line.domain == "time"
        )
        self.hint.setText(
            tr("Start a new model, or open one.")
            if drawn is None
            else tr("For a backdrop, open a line and try Time to Depth on it.")
        )
        self.hint.setVisible(drawn is None or lacks_depth)
        if drawn is not None:
            drawn.draw_next_as(*self._next_body)
            self._jobs.guarded(partial(self._picture, drawn))()

    def _picture(self, drawn: ModelLayer) -> None:
        key, line = self.view.currentData(), self._session.line
        bodies = [(body.xyz.tobytes(), body.attributes) for _, body in drawn.bodies()]
        subject = key, id(line) if key == _SECTION else key and bodies
        if subject == self._pictured:
            return
        self._pictured = subject
        self._jobs.cancel("underlay")
        if not key:
            remove_underlay(drawn)
            drawn.style(filled=True)
        elif key != _SECTION:
            self._underlay(
                partial(property_picture, drawn.model(), key), self.view.currentText(), False
            )
        elif line is not None and line.domain != "time":
            self._underlay(partial(section_picture, line), line.name, True)

    def _underlay(self, work: Callable[[], Picture], title: str, is_section: bool) -> None:
        def show(picture: Picture) -> None:
            show_underlay(self._current(), picture, title, is_section)
            self._current().style(filled=False)

        self._jobs.start(
            "underlay", title, work, lambda picture: self._jobs.guarded(partial(show, picture))()
        )

    def remove(self) -> None:
        self._listen(False)
        self._changed.stop()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._canvas.unsetMapTool(self.circle_tool)
        self.circle_tool.deleteLater()
        self._iface.removeDockWidget(self)
        self.setParent(None)
        self.deleteLater()
