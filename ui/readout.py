"""The line of numbers under the radargram."""

from __future__ import annotations

from ..gpr_plugin import Radargram, display, geodesy
from ..processing_provider.branding import tr


def readout(line: Radargram, trace: int, sample: int | None) -> str:
    parts = [tr("Trace {} of {}").format(trace + 1, line.traces)]
    if line.along_m is not None:
        parts.append(f"{line.along_m[trace]:.2f} m")
    if sample is not None:
        top, step = display.vertical_reading(line)
        value = top + sample * step
        parts.append(f"{value:.2f} ns" if line.dt_ns else f"{tr(line.domain)} {value:.3f} m")
        parts.append(tr("amplitude {:.5g}").format(line.data[trace, sample]))
    if line.xyz is None:
        parts.append(tr("no position yet"))
        return "   ·   ".join(parts)
    x, y, z = line.xyz[trace]
    decimals = 7 if line.crs and geodesy.describe(line.crs).is_geographic else 2
    height = f"  z {z:.2f}" if line.height_reference or z else ""
    crs = tr("local") if line.crs is None else line.crs if len(line.crs) < 24 else tr("custom CRS")
    return "   ·   ".join([*parts, f"x {x:.{decimals}f}  y {y:.{decimals}f}{height} ({crs})"])
