"""The Processing provider `gpr`. It imports no widgets, so that qgis_process can load it."""
