"""Starting real QGIS, for the benchmarks that need it. They run in the tests' environment."""

from __future__ import annotations

import importlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tools.build_zip import lay_out


@contextmanager
def plugin_in_qgis() -> Iterator[tuple[Any, Path]]:
    """The plugin's package under its installed name, and a temporary folder."""
    from qgis.core import QgsApplication

    with tempfile.TemporaryDirectory(dir="/var/tmp") as name:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=name)
        application = QgsApplication([], True)
        application.initQgis()
        lay_out(Path(name))
        sys.path.append(name)
        plugin = importlib.import_module("gpr_workbench").classFactory(None)
        plugin.initProcessing()
        yield sys.modules["gpr_workbench"], Path(name)
        plugin.unload()
