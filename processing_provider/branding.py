"""The plugin's name, icon and translations."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

NAME = "GPR Workbench"
PLUGIN_FOLDER = Path(__file__).parent.parent


def tr(text: str) -> str:
    return QCoreApplication.translate("GprWorkbench", text)


def plugin_icon() -> QIcon:
    return QIcon(str(PLUGIN_FOLDER / "icon.svg"))
