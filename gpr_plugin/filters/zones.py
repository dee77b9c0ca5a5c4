"""Polygonal zones in a transform's plane."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import GprError
from ..files import PathLike
from ..formats.table import read_table

_VOCABULARY = {
    "across": ("across", "k", "wavenumber", "p", "slowness"),
    "down": ("down", "f", "frequency", "tau", "intercept", "time"),
}


def zone_vertices(
    typed: Sequence[Sequence[float]] | None, path: PathLike | None, file_scale: float = 1.0
) -> np.ndarray | None:
    """From whichever was given. `file_scale` converts the second column of matGPR's files."""
    if typed is not None and path is not None:
        raise GprError("Give the zone typed or as a file, not both.")
    if path is not None:
        table = read_table(Path(path), _VOCABULARY, {2: tuple(_VOCABULARY)})
        table.require(*_VOCABULARY)
        typed = np.column_stack([table.numbers(role, required=True) for role in _VOCABULARY]) * (
            1,
            file_scale,
        )
    if typed is None:
        return None
    vertices = np.array(typed, dtype=np.float64)
    extent = np.ptp(vertices, axis=0)
    if not extent.all() or np.linalg.matrix_rank((vertices - vertices[0]) / extent) < 2:
        raise GprError("The zone has no area. Give at least three vertices that are not in a row.")
    # A hair larger, so that what lies on a side counts as inside.
    return vertices + 1e-9 * (vertices - vertices.mean(axis=0))


def inside(vertices: np.ndarray, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Which points of a grid, shaped (across, down), lie in the polygon, by the even-odd rule."""
    mask = np.zeros((len(across), len(down)), dtype=bool)
    for (x0, y0), (x1, y1) in zip(vertices, np.roll(vertices, -1, axis=0)):
        crossed = np.flatnonzero((across >= x0) != (across >= x1))
        if crossed.size:
            mask[crossed] ^= down < (y0 + (across[crossed] - x0) * (y1 - y0) / (x1 - x0))[:, None]
    return mask
