"""Other people's readers, with which the tests check what we write."""

from helpers import needed

gdal, ogr, osr = (needed(f"osgeo.{name}") for name in ("gdal", "ogr", "osr"))
segyio, validate_gpkg = needed("segyio"), needed("osgeo_utils.samples.validate_gpkg")
