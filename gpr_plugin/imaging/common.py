"""What all migrations check before they start, and record when they are done."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import feedback
from ..compute.sinc import shifted
from ..errors import GprError
from ..history import IMPORT
from ..physics import LIGHT_M_NS
from ..positioning.placing import length_disagreement
from ..radargram import Radargram
from ..requirements import require_even_spacing, require_profile, require_time

_SLOWEST_M_NS = 0.01
_WATER_M_NS = 0.03
#: Other units for a velocity, and their size in m/ns.
_OTHER_UNITS = {"ft/ns": 0.3048, "cm/ns": 1e-2, "m/µs": 1e-3, "km/s": 1e-6, "m/s": 1e-9}


def check_velocity(velocity_m_ns: float) -> None:
    # 0.3 is how everybody writes the speed of light.
    if velocity_m_ns > 0.3:
        likely = [
            f"It looks like {unit}: give {velocity_m_ns * size:.4g}."
            for unit, size in _OTHER_UNITS.items()
            if _WATER_M_NS < velocity_m_ns * size <= 0.3
        ]
        raise GprError(
            f"A velocity of {velocity_m_ns:g} m/ns is faster than light ({LIGHT_M_NS:.4f} m/ns). "
            + (likely[-1] if likely else "Give it in m/ns, such as 0.1.")
        )
    if velocity_m_ns < _SLOWEST_M_NS:
        raise GprError(
            f"A velocity of {velocity_m_ns:g} m/ns is far slower than radar waves in water "
            "(0.033 m/ns). Give it in m/ns, such as 0.1."
        )


def ready_to_migrate(line: Radargram) -> tuple[Radargram, float, float]:
    """The line with its first sample at time zero, its interval and its spacing."""
    require_profile(line, "Migration")
    dt_ns, dx_m = require_time(line, "Migration"), require_even_spacing(line, "Migration")
    if disagreement := length_disagreement(line):
        feedback.warn(f"{disagreement} The spacing is used; Marker Interpolation corrects it.")
    if line.imaging.migration:
        feedback.warn(
            f"It is already migrated ({line.imaging.migration}). Migrating twice turns points into "
            "smiles; start from the unmigrated line."
        )
    return from_time_zero(line, dt_ns), dt_ns, dx_m


def from_time_zero(line: Radargram, dt_ns: float) -> Radargram:
    steps = {step.op for step in line.history}
    if IMPORT in steps and not steps & {"time_zero", "matGPR"}:
        feedback.warn("Its time zero has not been set, so depths may be too great. Run Time Zero.")
    if line.vertical_start == 0:
        return line
    first = -line.vertical_start / dt_ns
    if first > line.samples - 1:
        raise GprError("All its samples lie before time zero. Set time zero again.")
    data = shifted(line.data, np.full(line.traces, first), int(line.samples - first + 1e-6))
    return line.with_data(data, vertical_start=0.0)


def migrated(
    line: Radargram, data: np.ndarray, method: str, velocity: str, **changes: Any
) -> Radargram:
    imaging = replace(line.imaging, migration=method, velocity=velocity)
    return line.with_data(data, **{"imaging": imaging, **changes})
