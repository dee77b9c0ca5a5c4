"""The real mouse, through the X server, and waiting for QGIS."""

import os
import subprocess
import time
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QPoint, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface, plugins

CORPUS = Path(os.environ["GPR_TEST_CORPUS"])
LEFT, RIGHT, WHEEL_UP = "1", "3", "4"


def interface():
    return plugins["gpr_workbench"].interface


def pause(milliseconds=120):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition, seconds=45):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        pause(20)


def settle():
    pause()
    wait_until(lambda: not interface().jobs.busy and not iface.mapCanvas().isDrawing())
    pause()


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)
    pause()


def move(widget, point=None):
    point = widget.rect().center() if point is None else QPoint(round(point.x()), round(point.y()))
    on_screen = widget.mapToGlobal(point)
    xdotool("mousemove", on_screen.x(), on_screen.y())


def click(widget, point=None, button=LEFT):
    move(widget, point)
    pause(QApplication.doubleClickInterval())
    xdotool("click", button)
    settle()


def drag(widget, start, end):
    move(widget, start)
    pause(QApplication.doubleClickInterval())
    xdotool("mousedown", LEFT)
    move(widget, end)
    xdotool("mouseup", LEFT)


def on_map(x, y, crs):
    """A place in the map's CRS."""
    project = QgsProject.instance()
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem(crs), project.crs(), project)
    return transform.transform(QgsPointXY(float(x), float(y)))


def pixel_of(point, canvas=None):
    return (canvas or iface.mapCanvas()).getCoordinateTransform().transform(point)


def screenshot(name):
    settle()
    QApplication.primaryScreen().grabWindow(0).save(
        str(Path(os.environ["GPR_TEST_FOLDER"], f"{name}.png"))
    )
