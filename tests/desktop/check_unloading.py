import sys

from driver import (
    click,
    interface,
    move,
    wait_until,
)
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QWidget
from qgis.utils import iface

MAP = iface.mapCanvas().viewport()


def test_unloading_during_work_undoes_everything(dock):
    dock.panels.open("picks")
    click(dock.view, dock.view.to_pixel(100, 150))
    interface().open_volume()
    interface().builder.show()
    dock.process.add("sparse_deconvolution")
    assert interface().jobs.busy
    canvas = iface.mapCanvas()
    items = len(canvas.scene().items())
    assert utils.unloadPlugin("gpr_workbench")
    assert not [name for name in sys.modules if name.startswith("gpr_workbench")]
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert iface.mainWindow().findChild(QDockWidget, "GprRadargramDock") is None
    assert iface.mainWindow().findChild(QAction, "GprRadargramAction") is None
    assert iface.mainWindow().findChild(QDockWidget, "GprModelBuilderDock") is None
    assert QgsApplication.processingRegistry().providerById("gpr") is None
    assert len(canvas.scene().items()) <= items - 2
    assert not iface.mainWindow().findChildren(QWidget, "GprVolumeWindow")
    assert not iface.mainWindow().findChildren(QWidget, "GprSliceBar")
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    move(MAP)
    assert utils.loadPlugin("gpr_workbench")
    assert utils.startPlugin("gpr_workbench")
    assert interface().dock.session.chain.kept == [{"op": "sparse_deconvolution"}]
    QgsProject.instance().clear()
