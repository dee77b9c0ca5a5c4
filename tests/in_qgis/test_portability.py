"""QGIS 4 is built on Qt 6, where an enum's members are reached only through the enum."""

import ast

from helpers import ROOT
from qgis import core, gui
from qgis.PyQt import QtCore, QtGui, QtWidgets

CLASSES = {
    name: value
    for module in (QtCore, QtGui, QtWidgets, core, gui)
    for name, value in vars(module).items()
    if name.startswith("Q")
}
GONE_IN_QT6 = {"exec_", "globalPos", "localPos", "MidButton"}


def test_enums_are_scoped_and_nothing_removed_is_used():
    checked = 0
    for path in [*(ROOT / "ui").rglob("*.py"), *(ROOT / "processing_provider").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute):
                assert node.attr not in GONE_IN_QT6, path
                if isinstance(node.value, ast.Name) and node.value.id in CLASSES:
                    checked += 1
                    assert callable(getattr(CLASSES[node.value.id], node.attr)), (path, node.attr)
    assert checked > 50
