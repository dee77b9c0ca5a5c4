"""Surveys over a known pipe."""

import numpy as np
from helpers import events, line_of
from outside_readers import gdal

import gpr_plugin as gpr

CRS, ORIGIN, AZIMUTH = "EPSG:32633", np.array([500_000.0, 5_200_000.0]), 30
#: The pipe runs east through this point, 0.9 m deep, in ground of 0.1 m/ns.
PIPE_Y, PIPE_DEPTH_M = ORIGIN[1] + 4, 0.9


def over_the_pipe(line):
    """As after migration."""
    strength = np.exp(-(((line.xyz[:, 1] - PIPE_Y) / 0.2) ** 2))
    return line.with_data(
        events(np.full(line.traces, 20 * PIPE_DEPTH_M), 160, amplitude=strength).astype("f4")
    )


def zigzag_grid():
    blank = [
        line_of(np.zeros((161, 160)), dx_m=0.05, name=f"L{n}", antenna_mhz=400) for n in range(13)
    ]
    placed = gpr.position_on_grid(blank, 0.25, CRS, *ORIGIN, AZIMUTH, zigzag=True)
    return [over_the_pipe(line) for line in placed]


def track(xy, z=0.0, name="track"):
    xyz = np.column_stack([xy + ORIGIN, np.broadcast_to(z, len(xy))])
    return over_the_pipe(
        line_of(np.zeros((len(xy), 160)), dx_m=None, xyz=xyz, crs=CRS, name=name, antenna_mhz=400)
    )


def cells(path):
    """The bands, and each cell's x and y."""
    raster = gdal.Open(str(path))
    west, width, _, north, _, height = raster.GetGeoTransform()
    rows, columns = np.indices((raster.RasterYSize, raster.RasterXSize)) + 0.5
    return (
        raster.ReadAsArray().reshape(-1, *rows.shape),
        west + width * columns,
        north + height * rows,
    )


def corpus_grid(corpus):
    lines = gpr.position_on_grid(gpr.read(corpus / "dzt/grid-9x9m"), 0.2, CRS, *ORIGIN, 90)
    steps = [{"op": "time_zero", "time_ns": 0}, {"op": "dewow"}, {"op": "remove_background"}]
    return gpr.run_recipe(lines, steps)


def corpus_wall(corpus):
    lines = gpr.position_on_grid(gpr.read(corpus / "ids/concrete-wall-grid"), 0.1, None, 0, 0, 0)
    steps = [
        {"op": "time_zero"},
        {"op": "dewow"},
        {"op": "remove_background"},
        {"op": "stolt_migration", "velocity_m_ns": 0.135},
    ]
    return gpr.run_recipe(lines, steps)
