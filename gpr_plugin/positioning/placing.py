"""What the positioning methods share: giving a line its coordinates, and finding its table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import feedback, geodesy
from ..arrays import group_means
from ..compute.scipy_parts import interpolate
from ..errors import GprError, NotApplicable
from ..files import reading
from ..formats.table import Table
from ..radargram import Radargram

#: How far a wheel's length and the map's may differ before it is worth a warning.
LENGTH_TOLERANCE = 0.1
_LEVEL_TOLERANCE_M = 0.01
LINE_HEADINGS = ("line", "linename", "profile", "file", "filename")
_TABLE_EXTENSIONS = (".mrk", ".csv", ".txt", ".tsv", ".top", ".xyz", ".dat", ".asc")


def placed(
    line: Radargram, xy: np.ndarray, crs: str | None, z: np.ndarray | None = None, heights: str = ""
) -> Radargram:
    """The line at these places. Without new heights it keeps those that it has."""
    if z is None:
        z = np.zeros(line.traces) if line.xyz is None else line.xyz[:, 2]
        heights = line.height_reference
    imaging = line.imaging
    if imaging.datum_m is not None and line.xyz is not None:  # the datum rises with the ground
        rise = z - line.xyz[:, 2]
        imaging = replace(imaging, datum_m=imaging.datum_m + float(rise.mean()))
        if np.ptp(rise) > _LEVEL_TOLERANCE_M:
            feedback.warn(
                "Its topography was corrected with other heights, so its depths are now wrong. Set "
                "the heights before the static correction or migration."
            )
    return line.replace(
        xyz=np.column_stack([xy, z]), crs=crs, height_reference=heights, imaging=imaging
    )


def length_disagreement(line: Radargram) -> str | None:
    """A sentence, if the line's positions do not fit its trace spacing."""
    if line.xyz is None or line.dx_m is None or not line.length_m:
        return None
    mapped = geodesy.path_distance_m(line.xyz, line.crs)[-1]
    if abs(mapped - line.length_m) <= LENGTH_TOLERANCE * line.length_m:
        return None
    return f"It is {mapped:.1f} m long on the map but {line.length_m:.1f} m by its trace spacing."


def warn_of_length(line: Radargram) -> None:
    if disagreement := length_disagreement(line):
        feedback.warn(
            f"{disagreement} Check the positions; if they are right, Marker Interpolation "
            "corrects the spacing."
        )


def refuse_bare_degrees(points: np.ndarray, crs: str | None) -> None:
    if crs is None and geodesy.looks_like_degrees(points):
        raise GprError(
            "Its coordinates look like degrees, but they have no CRS and would be taken as "
            "metres. Give their CRS, such as EPSG:4326, in Set Markers."
        )


def height_curve(at: np.ndarray, known_at: np.ndarray, heights: np.ndarray) -> np.ndarray | None:
    """A shape-preserving curve through the known heights, level beyond its ends."""
    valid = np.flatnonzero(np.isfinite(heights))
    if not valid.size:
        return None
    valid = valid[np.argsort(known_at[valid], kind="stable")]
    known_at, heights = group_means(known_at[valid], heights[valid])
    if len(known_at) == 1:
        return np.full(len(at), heights[0])
    return interpolate.PchipInterpolator(known_at, heights)(np.clip(at, known_at[0], known_at[-1]))


def heading_vectors(azimuth_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors (east, north) along an azimuth and to its left."""
    east, north = np.round([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))], 15)
    return np.array([east, north]), np.array([-north, east])


def matching_names(line: Radargram, names: Sequence[str]) -> list[int]:
    """Which names mean this line: its own name, else its file's, in any letter case."""
    source = Path(line.recording.source)
    for wanted in filter(None, (line.name, source.name, source.stem)):
        found = [i for i, name in enumerate(names) if name.strip().casefold() == wanted.casefold()]
        if found:
            return found
    return []


def table_in_folder(folder: Path, line: Radargram) -> Path:
    """The table named as the line is, or else the one whose name holds the line's as a word."""
    with reading(folder):
        tables = sorted(f for f in folder.iterdir() if f.suffix.lower() in _TABLE_EXTENSIONS)
    stem = Path(line.recording.source).stem or line.name
    word = re.compile(rf"(?<![^\W_]){re.escape(stem)}(?![^\W_])", re.IGNORECASE)
    found = [tables[i] for i in matching_names(line, [table.stem for table in tables])]
    found = found or [table for table in tables if word.search(table.stem)]
    if len(found) > 1:
        raise GprError(
            f"It is ambiguous which table in {folder} is this line's: "
            f"{', '.join(table.name for table in found)}. Move the others away."
        )
    if not found:
        raise NotApplicable(f"{folder} has no table for it. Add one named {stem}.csv.")
    return found[0]


def rows_of_line(table: Table, line: Radargram) -> Table:
    """The whole table, or this line's rows if it has a column of line names."""
    if "line" not in table:
        return table
    # Our own CSV files put an apostrophe before names that a spreadsheet would run.
    rows = matching_names(line, [re.sub(r"^'(?=[-=+@])", "", name) for name in table.texts("line")])
    if not rows:
        raise NotApplicable(f'{table.source} has no rows for it. Check its "line" column.')
    return table.rows(rows)
