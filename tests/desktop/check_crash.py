"""Kills its QGIS. tests/in_qgis/test_installed.py then looks at what is left."""

import os
import signal

from check_picking import LAYER_NS, grid
from driver import RIGHT, choose, click, open_panel


def test_picking_until_the_crash(show):
    dock = show(grid())
    open_panel(dock, "picks")
    click(dock.view, dock.view.to_pixel(80, 60))
    choose(dock.picks.mode, "horizon")
    for trace in (10, 60):
        click(dock.view, dock.view.to_pixel(trace, LAYER_NS[trace] / 0.2))
    click(dock.view, None, RIGHT)
    os.kill(os.getpid(), signal.SIGKILL)
