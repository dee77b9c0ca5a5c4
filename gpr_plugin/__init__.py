"""GPR Workbench: georeferenced ground-penetrating radar. This package never imports QGIS or Qt.

    import gpr_plugin as gpr

    survey = gpr.read("field/")
    line = gpr.stolt_migration(gpr.dewow(survey[0]), velocity_m_ns=0.1)
    gpr.write([line], "out.gpkg")

Every declared operation is an attribute of this package; `operations()` lists them.
"""

from __future__ import annotations

import pkgutil
from typing import Any

from .batch import process
from .compute.cluster import on_cluster
from .declaration import operations
from .errors import Cancelled, GprError, GprWarning
from .features import Feature, Features
from .feedback import Feedback, reporting_to
from .figures.section import section_figure
from .history import Step
from .importing import read
from .interpretation.pick_file import read_picks, write_picks
from .interpretation.picks import Pick
from .lazy import Survey
from .merging import merge_surveys
from .radargram import Radargram
from .recipe import recipe_of, run_recipe, save_recipe
from .recording import Marker
from .survey import SurveyFile, write
from .velocity.model import MATERIALS, Body, Material, Model
from .velocity.model_files import read_model, write_model
from .version import VERSION
from .volume.building import read_volume

__version__ = VERSION
import_survey = read

# Importing a module declares its operations, so a new filter is one new file.
for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    if not _module.name.endswith("__main__"):
        # Not importlib: QGIS unloads only the modules that it saw pass through __import__.
        __import__(_module.name, fromlist=["__name__"])
_OPERATIONS = {found.name: found.call for found in operations()}
globals().update(_OPERATIONS)


def __getattr__(name: str) -> Any:
    """Tells type checkers that operations exist; at run time only unknown names get here."""
    raise AttributeError(f"{__name__} has no attribute {name!r}; see gpr.operations()")


__all__ = [
    "MATERIALS",
    "Body",
    "Cancelled",
    "Feature",
    "Features",
    "Feedback",
    "GprError",
    "GprWarning",
    "Marker",
    "Material",
    "Model",
    "Pick",
    "Radargram",
    "Step",
    "Survey",
    "SurveyFile",
    "import_survey",
    "merge_surveys",
    "on_cluster",
    "operations",
    "process",
    "read",
    "read_model",
    "read_picks",
    "read_volume",
    "recipe_of",
    "reporting_to",
    "run_recipe",
    "save_recipe",
    "section_figure",
    "write",
    "write_model",
    "write_picks",
]
__all__ += _OPERATIONS
