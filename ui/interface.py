"""Everything that the plugin adds to the QGIS window, and taking it away again."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QMessageBox

from ..gpr_plugin import read, write
from ..gpr_plugin.compute.optional import distribution
from ..gpr_plugin.example import build_example
from ..gpr_plugin.files import natural_key
from ..processing_provider.branding import NAME, plugin_icon, tr
from ..processing_provider.layers import looks_like_survey, take_stored_crs
from ..processing_provider.qgis_crs import from_qgis
from . import packages
from .builder import BuilderDock
from .dock import RadargramDock
from .dropping import DropHandler
from .jobs import Jobs
from .toolbox import open_algorithm
from .view_state import ViewState
from .widgets import load_survey, unused_path

STATE_ENTRY = ("gpr_workbench", "view")
_PREPARED = "gpr_workbench/prepared"
_MENU = f"&{NAME}"


def _prepare_surveys(layers: list[Any]) -> None:
    """Once for each layer, so that what the user changes afterwards is kept with the project."""
    project = QgsProject.instance()
    for layer in filter(looks_like_survey, layers):
        if layer.customProperty(_PREPARED):
            continue
        if layer.labeling() is None:  # Processing loads its results without their stored style
            layer.loadDefaultStyle()
        if from_qgis(layer.crs()) is None:
            take_stored_crs(layer)
        elif not project.crs().isValid():
            project.setCrs(layer.crs())
        layer.setCustomProperty(_PREPARED, True)


class Interface:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.jobs = Jobs(iface.messageBar())
        QgsProject.instance().layersAdded.connect(_prepare_surveys)
        self.dock = RadargramDock(iface, self.jobs)
        iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()
        self.builder = BuilderDock(iface, self.dock)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.builder)
        self.builder.hide()
        self.actions: dict[str, QAction] = {}
        self._add("Radargram", tr("Radargram"), self.dock.pick).setIcon(plugin_icon())
        self._add("Import", tr("Import Survey…"), lambda: open_algorithm("gpr:import_survey"))
        self._add("Builder", tr("Model Builder"), lambda: self.builder.setUserVisible(True))
        self._add("Example", tr("Load Example Survey"), self.load_example)
        self._add("Packages", tr("Install Optional Packages…"), self.install_packages)
        iface.addToolBarIcon(self.actions["Radargram"])
        self.drop_handler = DropHandler(self.import_files)
        iface.registerCustomDropHandler(self.drop_handler)
        QgsProject.instance().writeProject.connect(self._save_state)
        iface.projectRead.connect(self._restore_state)

    def _add(self, key: str, text: str, triggered: Callable[[], None]) -> QAction:
        action = self.actions[key] = QAction(text, self._iface.mainWindow())
        action.setObjectName(f"Gpr{key}Action")
        action.triggered.connect(lambda: triggered())
        self._iface.addPluginToMenu(_MENU, action)
        return action

    def remove(self) -> None:
        self.jobs.cancel_all()
        QgsProject.instance().layersAdded.disconnect(_prepare_surveys)
        QgsProject.instance().writeProject.disconnect(self._save_state)
        self._iface.projectRead.disconnect(self._restore_state)
        self._iface.unregisterCustomDropHandler(self.drop_handler)
        self._iface.removeToolBarIcon(self.actions["Radargram"])
        for action in self.actions.values():
            self._iface.removePluginMenu(_MENU, action)
            action.setParent(None)
        self.builder.remove()
        self.dock.remove()

    def _save_state(self, _document: object) -> None:
        QgsProject.instance().writeEntry(*STATE_ENTRY, self.dock.state().to_json())

    def _restore_state(self) -> None:
        self.dock.restore(ViewState.from_json(QgsProject.instance().readEntry(*STATE_ENTRY)[0]))

    def _show(self, layer: Any) -> None:
        self._iface.setActiveLayer(layer)
        self.dock.pick()
        self.dock.chooser.choose_layer(layer)
        if not layer.extent().isNull():
            self._iface.zoomToActiveLayer()

    def load_example(self) -> None:
        folder = unused_path(Path(QgsApplication.qgisSettingsDirPath(), "gpr_workbench_example"))

        def done(paths: tuple[Path, Path]) -> None:
            migrated = load_survey(paths[1], tr("Example, migrated"))
            QgsProject.instance().layerTreeRoot().findLayer(migrated).setItemVisibilityChecked(
                False
            )
            self._show(load_survey(paths[0], tr("Example, processed")))
            self.jobs.say(tr("The example's field files are in {}").format(folder / "field"))

        self.jobs.start(
            "example", tr("Making the example survey"), lambda: build_example(folder), done
        )

    def import_files(self, paths: list[Path]) -> None:
        """Into the project's folder, or a temporary one while the project has none."""
        name = paths[0].stem if len({path.stem for path in paths}) == 1 else paths[0].parent.name
        home, file_name = QgsProject.instance().homePath(), f"{name or 'survey'}.gpkg"
        target = (
            Path(home, file_name)
            if home
            else Path(QgsProcessingUtils.generateTempFilename(file_name))
        )
        target = unused_path(target)

        def done(_: None) -> None:
            self._show(load_survey(target))
            keep = "" if home else tr(" That folder is temporary: copy the file to keep it.")
            self.jobs.say(tr("Imported into {}.").format(target) + keep)

        ordered = sorted(paths, key=natural_key)
        self.jobs.start(
            str(target), tr("Importing radar files"), lambda: write(read(ordered), target), done
        )

    def install_packages(self) -> None:
        missing = packages.missing_modules()
        if not missing:
            self.jobs.say(tr("numba, segyio and PyWavelets are all installed."))
            return
        question = tr(
            "Download these packages with pip?\n\n{}\n\nThey go into {}. QGIS's own packages are "
            "not changed."
        ).format(
            "\n".join(f"{distribution(name)}: {tr(packages.OPTIONAL[name])}" for name in missing),
            packages.package_folder(),
        )
        if (
            QMessageBox.question(self._iface.mainWindow(), NAME, question)
            == QMessageBox.StandardButton.Yes
        ):
            installed = tr("The packages are installed. Restart QGIS to use them.")
            self.jobs.start(
                "packages",
                tr("Installing packages"),
                lambda: packages.install(missing),
                lambda _: self.jobs.say(installed),
            )
