"""The radargram dock: its parts, and what ties them to each other and to the map."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, pyqtSlot
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QLabel,
    QSlider,
    QSplitter,
    QTabWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ..gpr_plugin import display
from ..processing_provider.branding import tr
from ..processing_provider.layers import looks_like_survey
from .comparison import Comparison
from .history_panel import HistoryPanel
from .jobs import Jobs
from .map_link import MapLink
from .map_tools import LineTool
from .marker_editor import MarkerEditor
from .radargram_view import RadargramView
from .readout import readout
from .session import Session
from .step_panel import StepPanel
from .survey_chooser import SurveyChooser
from .trace_panel import TracePanel
from .velocity_panel import VelocityPanel
from .view_state import ViewState
from .widgets import add_action, load_survey, plain_label

_HOVER_PIXELS = 20
#: A line with more traces than this to a pixel opens zoomed in on the clicked trace.
_MOST_TRACES_PER_PIXEL = 4


class RadargramDock(QgsDockWidget):
    def __init__(self, iface: Any, jobs: Jobs) -> None:
        super().__init__(tr("Radargram"), iface.mainWindow())
        self.setObjectName("GprRadargramDock")
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.session = Session(jobs)
        self.view = RadargramView()
        self.link = MapLink(self._canvas)
        self.line_tool = LineTool(self._canvas, lambda: self.session.layer)
        self.chooser = SurveyChooser()
        self.comparison = Comparison(jobs, self.view)
        self.readout = plain_label()
        self._shows_new_surveys = True
        self._last_shape: tuple[int, ...] = ()
        self._last_window: Sequence[float] = ()
        # First, so that the view has the new line by the time the panels hear of it.
        self.session.changed.connect(self._line_changed)
        self._build()
        self.chooser.chosen.connect(self.session.open)
        self.markers.saved.connect(self.open_line)
        self.line_tool.picked.connect(self.open_line)
        self.line_tool.activated.connect(lambda: self.pick_action.setChecked(True))
        self.line_tool.deactivated.connect(lambda: self.pick_action.setChecked(False))
        self.view.hovered.connect(self._show_cursor)
        self.view.windowChanged.connect(self._window_changed)
        self.openedStateChanged.connect(lambda: self._relink())
        project = QgsProject.instance()
        self._connections = [
            (self._canvas.xyCoordinates, self._map_hovered),
            (self._canvas.destinationCrsChanged, self._relink),
            (project.layersAdded, self._layers_added),
            (project.layersRemoved, self._layers_removed),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._layers_added(list(project.mapLayers().values()), show=False)
        self._layers_removed()

    def _build(self) -> None:
        self.steps, self.trace = StepPanel(self.session), TracePanel(self.session)
        self.markers = MarkerEditor(self.session, self.view, self._canvas)
        self.history = HistoryPanel(self.session)
        self.velocity = VelocityPanel(self.session, self.view)
        self.panels = QTabWidget()
        self.panels.addTab(self.steps, tr("Steps"))
        self.panels.addTab(self.markers, tr("Markers"))
        self.panels.addTab(self.velocity, tr("Velocity"))
        self.panels.addTab(self.trace, tr("Trace"))
        self.panels.addTab(self.history, tr("History"))
        splitter = QSplitter()
        for index, part in enumerate((self.view, self.comparison, self.panels)):
            splitter.addWidget(part)
            splitter.setStretchFactor(index, int(part is not self.panels))
        splitter.setSizes([1000, 1000, 360])
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 0, 4, 2)
        layout.setSpacing(2)
        layout.addWidget(self._toolbar())
        layout.addWidget(self.comparison.header)
        layout.addWidget(splitter, 1)
        layout.addWidget(self.readout)
        self.setWidget(body)
        for part in (self.comparison, self.comparison.header):
            part.hide()
            self.compare_action.toggled.connect(part.setVisible)

    def _toolbar(self) -> QToolBar:
        bar = QToolBar()
        bar.setIconSize(self._iface.iconSize(True))
        self.pick_action = add_action(
            bar, "mActionIdentify", tr("Click a line on the map"), self.pick
        )
        self.pick_action.setCheckable(True)
        bar.addWidget(self.chooser)
        add_action(bar, "mActionArrowLeft", tr("Previous line"), lambda: self.chooser.step(-1))
        add_action(bar, "mActionArrowRight", tr("Next line"), lambda: self.chooser.step(1))
        bar.addSeparator()
        hint = tr("The wheel zooms too: with Shift only along the line, with Ctrl only down it.")
        add_action(
            bar, "mActionZoomIn", f"{tr('Zoom in')}. {hint}", lambda: self.view.zoom(0.6, 0.6)
        )
        add_action(bar, "mActionZoomOut", tr("Zoom out"), lambda: self.view.zoom(1 / 0.6, 1 / 0.6))
        add_action(bar, "mActionZoomFullExtent", tr("Whole line (or double-click)"), self.view.fit)
        bar.addSeparator()
        self.colours = QComboBox()
        self.colours.setToolTip(tr("Colour map"))
        for name in display.COLOUR_MAPS:
            self.colours.addItem(tr(name.replace("_", " ").capitalize()), name)
        self.contrast = QSlider(Qt.Orientation.Horizontal)
        self.contrast.setRange(0, 100)
        self.contrast.setValue(ViewState.contrast)
        self.contrast.setFixedWidth(110)
        for widget in (self.colours, QLabel(f"  {tr('Contrast')} "), self.contrast):
            bar.addWidget(widget)
        self.colours.currentIndexChanged.connect(lambda: self._recolour())
        self.contrast.valueChanged.connect(lambda: self._recolour())
        self._recolour()
        bar.addSeparator()
        panels = bar.addAction(tr("Panels"))
        panels.setCheckable(True)
        panels.setChecked(True)
        panels.toggled.connect(self.panels.setVisible)
        self.compare_action = bar.addAction(tr("Compare"))
        self.compare_action.setCheckable(True)
        return bar

    def pick(self) -> None:
        """Show the dock, with some line in it, and let the user click another on the map."""
        self.setUserVisible(True)
        self._canvas.setMapTool(self.line_tool)
        self.pick_action.setChecked(True)
        self.chooser.list_surveys()
        if self.session.layer is None:
            layers = [self._iface.activeLayer(), *QgsProject.instance().mapLayers().values()]
            if (layer := next(filter(looks_like_survey, layers), None)) is not None:
                self.chooser.choose_layer(layer)

    def open_line(self, layer: Any, fid: int, point: QgsPointXY | None = None) -> None:
        """Open a line, at the trace nearest to `point` in the map's CRS."""
        self.setUserVisible(True)
        self.chooser.show_line(layer, fid)
        if (layer.id(), fid) == (self.session.layer_id, self.session.fid) and self.session.line:
            self._go_to(point)
        else:
            self.session.open(layer, fid, lambda: self._go_to(point))

    def show_survey(self, path: Path, beside: bool) -> None:
        """Add a survey to the project and open it, or compare the open line with it."""
        active, self._shows_new_surveys = self._iface.activeLayer(), False
        layer = load_survey(path)
        self._shows_new_surveys = True
        self._iface.setActiveLayer(active)
        self.setUserVisible(True)
        self.compare_action.setChecked(beside)
        (self.comparison.chooser if beside else self.chooser).choose_layer(layer)

    def _go_to(self, point: QgsPointXY | None) -> None:
        trace = None if point is None else self.link.nearest_trace(point)
        if trace is not None:
            pixels = self.view.area().width()
            is_crowded = self.view.window[1] - self.view.window[0] > _MOST_TRACES_PER_PIXEL * pixels
            self.view.centre_on(trace, pixels if is_crowded else None)
            self.view.set_cursor(trace)
            self._show_cursor(trace)

    def _line_changed(self) -> None:
        pyramid = self.session.pyramid
        self.link.set_line(None)
        self.readout.clear()
        if pyramid is None:
            self.view.show_message(self.session.message)
            self.setWindowTitle(tr("Radargram"))
            return
        line = pyramid.line
        # Lines of one size, such as a grid's or a step's result, keep the zoom.
        self.view.show_line(
            pyramid, self._last_window if line.data.shape == self._last_shape else ()
        )
        self._last_shape = line.data.shape
        tried = tr(" · {} tried steps, not saved").format(len(self.session.tried))
        title = f"{line.name} · {display.summary(line)}{tried if self.session.tried else ''}"
        self.setWindowTitle(title.replace("&", "&&"))
        self.comparison.follow(line)
        self._relink()

    def _relink(self) -> None:
        self.link.set_line(self.session.line if self.isVisible() else None, self.session.layer)
        self._window_changed()

    def _window_changed(self) -> None:
        if self.view.line is not None:
            self._last_window = self.view.window
            self.link.show_stretch(*self.view.window[:2])

    def _show_cursor(self, trace: int, sample: int | None = None) -> None:
        if self.view.line is not None:
            self.link.show_trace(trace)
            self.trace.show_trace(trace)
            self.readout.setText(readout(self.view.line, trace, sample))

    def _map_hovered(self, point: QgsPointXY) -> None:
        if (trace := self.link.nearest_trace(point, _HOVER_PIXELS)) is not None:
            self.view.set_cursor(trace)
            self._show_cursor(trace)

    def _recolour(self) -> None:
        state = self.state()
        for view in (self.view, self.comparison.view):
            view.set_colours(state.colour_map, state.percentile)

    def _layers_added(self, layers: Sequence[Any], show: bool = True) -> None:
        for chooser in (self.chooser, self.comparison.chooser):
            chooser.list_surveys()
        for layer in filter(looks_like_survey, layers):
            for signal in (layer.dataChanged, layer.afterCommitChanges, layer.subsetStringChanged):
                signal.connect(self._layer_changed)
        newest = next(filter(looks_like_survey, layers), None)
        # An algorithm's result shows at once, unless that would throw away steps being tried.
        is_free = self._shows_new_surveys and self.isVisible() and not self.session.tried
        if show and newest is not None and is_free:
            self.chooser.choose_layer(newest)

    @pyqtSlot()
    def _layer_changed(self) -> None:
        """Its file was replaced, or its lines renamed, deleted or filtered."""
        layer = self.session.layer
        if layer is not None and self.sender() is layer and not layer.isModified():
            self.chooser.show_line(layer, self.session.fid)
            self.chooser.choose_layer(layer)

    def _layers_removed(self, _ids: object = None) -> None:
        self._layers_added([])
        if self.session.layer is None:
            self.session.close(tr("Click a survey line on the map, or choose one above."))

    def state(self) -> ViewState:
        return ViewState(
            *(self.session.layer_id, self.session.fid, self.colours.currentData()),
            *(self.contrast.value(), list(self.view.window), self.isVisible()),
        )

    def restore(self, state: ViewState) -> None:
        self.colours.setCurrentIndex(self.colours.findData(state.colour_map))
        self.contrast.setValue(state.contrast)
        layer = QgsProject.instance().mapLayer(state.layer_id)
        if state.visible and looks_like_survey(layer):
            self.pick()
            self.chooser.show_line(layer, state.fid)
            has_window = len(state.window) == 4
            self.session.open(
                layer,
                state.fid,
                lambda: self.view.set_window(*state.window) if has_window else None,
            )

    def remove(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for tool in (self.line_tool, self.markers.tool):
            self._canvas.unsetMapTool(tool)
            tool.deleteLater()
        self.openedStateChanged.disconnect()
        self.link.remove()
        self._iface.removeDockWidget(self)
        self.setParent(None)
        self.deleteLater()
