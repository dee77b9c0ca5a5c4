"""The dock, the map tools and the editors."""

# QGIS unloads only the modules that an import names, which a mere parent package is not.
from . import panels, picking, section, volume  # noqa: F401
