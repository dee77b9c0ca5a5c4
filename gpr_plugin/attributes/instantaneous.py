"""Attributes of the analytic signal."""

from __future__ import annotations

import numpy as np

from ..compute.scipy_parts import fft
from ..compute.threads import map_traces
from ..declaration import Choice, Group, operation
from ..radargram import Radargram
from ..requirements import require_time


def _hilbert(traces: np.ndarray) -> np.ndarray:
    """Padded, so that nothing wraps around."""
    samples = traces.shape[1]
    size = fft.next_fast_len(2 * samples, real=True)
    spectrum = fft.rfft(traces, size, axis=1)
    spectrum[:, 0] = 0
    spectrum *= -1j
    return fft.irfft(spectrum, size, axis=1, overwrite_x=True)[:, :samples]


def analytic(traces: np.ndarray) -> np.ndarray:
    """Each trace plus i times its Hilbert transform."""
    return traces + 1j * _hilbert(traces)


def envelope(traces: np.ndarray) -> np.ndarray:
    # Scaled, so that the squares stay within single precision; np.hypot is several times slower.
    scale = np.maximum(traces.max(initial=0), -traces.min(initial=0)) or 1
    return scale * np.sqrt(np.square(traces / scale) + np.square(_hilbert(traces) / scale))


@operation(
    "Instantaneous attribute",
    Group.ATTRIBUTES,
    copies=0,
    attribute=Choice(
        "Attribute",
        "Phases are in degrees, and the frequency in MHz.",
        options=("amplitude", "phase", "unwrapped_phase", "frequency"),
    ),
)
def instantaneous_attribute(line: Radargram, attribute: str = "amplitude") -> Radargram:
    """Replace the amplitudes by their envelope, phase or instantaneous frequency.

    The envelope shows the strength of reflections, the phase their continuity however weak they
    are, and the frequency where the ground absorbs. Remove DC or dewow first.
    """
    return line.with_data(
        map_traces(lambda traces: attribute_of(traces, attribute, line), line.data)
    )


def attribute_of(traces: np.ndarray, attribute: str, line: Radargram) -> np.ndarray:
    if attribute == "amplitude":
        return envelope(traces)
    phase = np.angle(analytic(traces))
    if attribute != "phase":
        phase = np.unwrap(phase.astype(np.float64), axis=1)
    if attribute != "frequency":
        return np.degrees(phase)
    per_radian = 1000 / (2 * np.pi * require_time(line, "A frequency"))
    return np.gradient(phase, axis=1) * per_radian if line.samples > 1 else 0 * phase
