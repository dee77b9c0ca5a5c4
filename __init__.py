"""GPR Workbench: the entry point that QGIS calls."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .ui.plugin import GprWorkbench

    return GprWorkbench(iface)
