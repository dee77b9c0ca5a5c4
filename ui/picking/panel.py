"""The Picks panel: what a click makes, and what can be done with the picks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import QSize, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QGridLayout,
    QLabel,
    QToolBar,
    QWidget,
)

from ...gpr_plugin import GprError, Pick, run_recipe, write_picks
from ...gpr_plugin.interpretation.joined import GROUPED_BY
from ...gpr_plugin.interpretation.updating import updated
from ...processing_provider.branding import tr
from ...processing_provider.layers import file_of, survey_of, table_of
from ..section.view import RadargramView
from ..session import Session
from ..toolbox import open_algorithm
from ..widgets import add_action, combo_box, plain_label, unused_path
from .layers import is_picks, lasting_path, layers_of, load_picks
from .store import PickStore
from .tool import PickTool, Settings

_MODES = {"point": "Points", "horizon": "Horizons", "select": "Select"}
_SNAPS = {"peak": "Peak", "trough": "Trough", "zero": "Zero crossing", "none": "No snapping"}
_CLASSES = ("Pipe", "Cable", "Rebar", "Void", "Wall", "Layer", "Water table", "Bedrock")
_HINTS = {
    "point": "Click to pick. Drag a pick to move it; right-click deletes it.",
    "horizon": "Click along a reflector, and right-click to end. Click a horizon to go on from it.",
    "select": "Click a pick or a horizon; Shift adds, and Del deletes.",
}


class PicksPanel(QWidget):
    #: A pick on another line was selected on the map.
    pickChosen = pyqtSignal(object)

    def __init__(self, session: Session, view: RadargramView) -> None:
        super().__init__()
        self._session, self._view = session, view
        self.store, self._joined_ids = PickStore(), set[str]()
        self.tool = PickTool(session, view, self.store, self._prepare)
        self.mode, self.snap, self.layers = combo_box(_MODES), combo_box(_SNAPS), combo_box({})
        self.follow = QCheckBox(tr("Follow the reflector"))
        self.follow.setToolTip(tr("Otherwise a horizon runs straight from click to click."))
        self.follow.setChecked(True)
        self.name, self.category = combo_box({}), combo_box({})
        for box in (self.name, self.category):
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setCompleter(None)
            box.editTextChanged.connect(lambda: self._set_up_tool())
        self.status = plain_label(wrap=True)
        self.bar = self._toolbar()
        self._lay_out()
        self.mode.currentIndexChanged.connect(lambda: self.tool.finish())
        for signal in (
            self.mode.currentIndexChanged,
            self.snap.currentIndexChanged,
            self.follow.toggled,
        ):
            signal.connect(lambda: self._set_up_tool())
        self.layers.activated.connect(lambda: self.use(self.layers.currentData()))
        self.store.changed.connect(self._refresh)
        moved = tr(
            "A pick belongs to its trace: Update puts it back there. Drag it on the section."
        )
        self.store.movedOnMap.connect(lambda: session.jobs.say(moved, Qgis.MessageLevel.Warning))
        for signal in (session.changed, session.velocityChanged):
            signal.connect(self._enable)
        self.store.selectionChanged.connect(self._selection_changed)
        self._refresh()

    def _toolbar(self) -> QToolBar:
        bar, store = QToolBar(), self.store
        bar.setIconSize(QSize(16, 16))
        commands: tuple[tuple[str, str, str, Callable[[], object]], ...] = (
            ("undo", "mActionUndo", tr("Undo (Ctrl+Z)"), store.undo),
            ("redo", "mActionRedo", tr("Redo (Ctrl+Y)"), store.redo),
            (
                "delete",
                "mActionDeleteSelected",
                tr("Delete the selected picks (Del)"),
                self.tool.delete_selected,
            ),
            (
                "new",
                "mActionNewGeoPackageLayer",
                tr("Start or open another file of picks"),
                self._choose_file,
            ),
        )
        guarded = self._session.jobs.guarded
        self.commands = {
            key: add_action(bar, icon, tip, guarded(act)) for key, icon, tip, act in commands
        }
        for key, text, tip, act in (
            (
                "rename",
                tr("Rename"),
                tr("Give the selected picks this name and class."),
                self._rename,
            ),
            (
                "join",
                tr("Join"),
                tr("Join the selected points, or else all of this name, into a 3-D pipe."),
                self._join,
            ),
            (
                "update",
                tr("Update"),
                tr("Read all picks again from the open survey, at the velocity in use."),
                self._update,
            ),
            ("surface", tr("Surface…"), tr("Grid a horizon into a raster."), self._surface),
        ):
            self.commands[key] = bar.addAction(text, guarded(act))
            self.commands[key].setToolTip(tip)
        return bar

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        cells = (
            *((tr("Pick"), self.mode), (tr("Snap to"), self.snap)),
            *((tr("Name"), self.name), (tr("Class"), self.category)),
            (tr("File"), self.layers),
        )
        for index, (text, widget) in enumerate(cells):
            grid.addWidget(QLabel(text), index // 2, 2 * (index % 2))
            grid.addWidget(widget, index // 2, 2 * (index % 2) + 1)
        grid.addWidget(self.follow, 2, 2, 1, 2)
        grid.addWidget(self.bar, 3, 0, 1, 4)
        grid.addWidget(self.status, 4, 0, 1, 4)
        grid.setRowStretch(5, 1)
        for column in (1, 3):
            grid.setColumnStretch(column, 1)
        self.bar.setMinimumWidth(self.bar.sizeHint().width())

    def _set_up_tool(self) -> None:
        texts = (box.currentText().strip() for box in (self.name, self.category))
        self.tool.settings = Settings(
            self.mode.currentData(), self.snap.currentData(), self.follow.isChecked(), *texts
        )
        self.follow.setEnabled(self.mode.currentData() == "horizon")
        self._enable()

    def list_layers(self) -> None:
        """Call it when layers come or go."""
        found = [layer for layer in QgsProject.instance().mapLayers().values() if is_picks(layer)]
        self.layers.clear()
        for layer in QgsProject.instance().mapLayers().values():
            if table_of(layer) in GROUPED_BY and layer.id() not in self._joined_ids:
                self._joined_ids.add(layer.id())
                layer.selectionChanged.connect(self._joined_selected)
        self._joined_ids &= set(QgsProject.instance().mapLayers())
        for layer in found:
            self.layers.addItem(Path(str(file_of(layer))).stem, layer.id())
        self.use(self.store.layer_id if self.store.layer or not found else found[0].id())

    @pyqtSlot()
    def _joined_selected(self) -> None:
        """A horizon or a pipe was selected on the map, which selects its picks."""
        layer = self.sender()
        if file_of(layer) == file_of(self.store.layer) and layer.selectedFeatureCount():
            keys = [feature["joins"] for feature in layer.selectedFeatures()]
            self.store.select(self.store.where(GROUPED_BY[table_of(layer)], keys))

    def use(self, layer_id: str) -> None:
        layer = QgsProject.instance().mapLayer(layer_id)
        self._session.jobs.guarded(lambda: self.store.use(layer if is_picks(layer) else None))()
        self.layers.setCurrentIndex(self.layers.findData(self.store.layer_id))

    def _refresh(self) -> None:
        for box, column, usual in ((self.name, "name", ()), (self.category, "class", _CLASSES)):
            text = box.currentText()
            box.blockSignals(True)
            box.clear()
            box.addItems(list(dict.fromkeys([*self.store.distinct(column), *map(tr, usual)])))
            box.setEditText(text)
            box.blockSignals(False)
        self._set_up_tool()

    def _enable(self) -> None:
        store = self.store
        count = store.layer.selectedFeatureCount() if store.layer else 0
        states = {
            "undo": store.can_undo,
            "redo": store.can_redo,
            "delete": count,
            "rename": count,
            "new": True,
        }
        for key, action in self.commands.items():
            action.setEnabled(bool(states.get(key, store.layer)))
        text = tr(_HINTS[self.mode.currentData()])
        if count == 1 and (picks := store.selected()) and picks[0].depth_m is not None:
            chosen = tr("Selected: {} on {}, {:.3f} m deep.")
            text = (
                chosen.format(picks[0].name or tr("a pick"), picks[0].line, picks[0].depth_m)
                + "\n"
                + text
            )
        elif count:
            text = tr("{} picks are selected.").format(count) + "\n" + text
        if stale := self.tool.overlay.count_stale():
            note = tr("⚠ Picks here that rest on another velocity or time zero: {}. Press Update.")
            text = note.format(stale) + "\n" + text
        self.status.setText(text)

    def _selection_changed(self) -> None:
        self._enable()
        layer = self.store.layer
        if layer is not None and layer.selectedFeatureCount() and self._view.isVisible():
            picks = self.store.selected()
            is_in_view = self.tool.overlay.shows_any(picks)
            if len({pick.horizon or pick.fid for pick in picks}) == 1 and not is_in_view:
                self.pickChosen.emit(picks[len(picks) // 2])

    def _prepare(self) -> None:
        session, line = self._session, self._session.line
        if line is None:
            return
        if self.store.layer is None:
            path = lasting_path(session.layer)
            self._open(path, [], line.crs)
            session.jobs.say(tr("Picks are saved in {} as you make them.").format(path))
        if line.xyz is not None and (line.crs is None) != (self.store.crs is None):
            message = tr(
                "Only one of this survey and the picks has a CRS, so new picks are not on the map. "
                "Press Update on the survey that has."
            )
            session.jobs.say(message, Qgis.MessageLevel.Warning)

    def _open(self, path: Path, picks: list[Pick], crs: str | None) -> None:
        """A file that is there is opened, never replaced."""
        if not path.exists():
            write_picks(picks, path, crs)
        layer = load_picks(path)
        self.store.use(layer if is_picks(layer) else None)
        if self.store.layer is None:
            raise GprError("It holds something other than picks. Start another file.", str(path))
        self.list_layers()

    def _choose_file(self) -> None:
        line, start = self._session.line, QgsProject.instance().homePath()
        keeps = QFileDialog.Option.DontConfirmOverwrite
        chosen, _ = QFileDialog.getSaveFileName(
            self, tr("Picks"), str(Path(start, "picks.gpkg")), "GeoPackage (*.gpkg)", options=keeps
        )
        if chosen:
            self._open(Path(chosen).with_suffix(".gpkg"), [], line.crs if line else None)

    def _rename(self) -> None:
        old, settings = self.store.selected(), self.tool.settings
        self.store.change(
            old, [replace(p, name=settings.name, category=settings.category) for p in old]
        )

    def _join(self) -> None:
        store, name = self.store, self.tool.settings.name
        picks = [pick for pick in store.selected() if not pick.horizon]
        if len(picks) < 2 and name:
            picks = [pick for pick in store.where("name", [name]) if not pick.horizon]
        if sum(pick.xyz is not None for pick in picks) < 2:
            raise GprError(
                "A pipe needs two or more points on positioned lines. Select them on the map, or "
                "give them one name and type it here."
            )
        # One that is in a pipe already brings the others into that.
        taken = store.distinct("pipe")
        own = next((p.name for p in picks if p.name), "")
        free = (
            n
            for n in (own, *(f"{own or tr('Pipe')} {k}" for k in range(1, len(taken) + 2)))
            if n and n not in taken
        )
        pipe = next((pick.pipe for pick in picks if pick.pipe), "") or next(free)
        store.change(picks, [replace(pick, pipe=pipe) for pick in picks])
        self._session.jobs.say(tr('Joined {} picks into "{}".').format(len(picks), pipe))

    def _update(self) -> None:
        session, store = self._session, self.store
        if session.layer is None:
            raise GprError("No survey is open. Choose the one to read the picks from.")
        lines, old, crs, layer_id = survey_of(session.layer), store.all(), store.crs, store.layer_id
        if steps := session.chain.steps[: len(session.results) - 1]:
            lines = run_recipe(lines, steps)
        velocity, is_assumed = session.velocity_for(session.line)

        def save(new: list[Pick], new_crs: str | None, count: int) -> None:
            if store.layer_id != layer_id or store.all() != old:
                raise GprError("The picks changed meanwhile. Press Update again.")
            if new_crs == crs:
                store.change(old, new)
            else:  # a layer's CRS is fixed, so they move to a new file
                path = Path(str(file_of(store.layer)))
                self._open(unused_path(path), new, new_crs)
                QgsProject.instance().removeMapLayers([layer.id() for layer in layers_of(path)])
            session.jobs.say(tr("Picks updated: {}, in {}.").format(count, file_of(store.layer)))

        session.jobs.start(
            "update picks",
            tr("Update picks"),
            lambda: updated(old, crs, lines, None if is_assumed else velocity),
            lambda result: session.jobs.guarded(lambda: save(*result))(),
        )

    def _surface(self) -> None:
        given: dict[str, Any] = {"PICKS": self.store.layer, "HORIZON": self.tool.settings.name}
        open_algorithm("gpr:horizon_surface", given)
