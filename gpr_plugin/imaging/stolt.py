"""Stolt's F-K migration."""

from __future__ import annotations

import numpy as np
from scipy import fft

from .. import feedback
from ..compute.sinc import windowed_sinc
from ..compute.threads import for_chunks, worker_count
from ..declaration import Group, Number, operation
from ..radargram import Radargram
from .common import check_velocity, migrated, ready_to_migrate
from .panels import in_panels
from .stolt_kernel import PHASES, REMAP, TAPS


@operation(
    "Stolt migration",
    Group.IMAGING,
    velocity_m_ns=Number(
        "Velocity",
        "About 0.06 in wet soil, 0.1 in moist soil or concrete, 0.15 in dry sand.",
        above=0,
        check=check_velocity,
    ),
)
def stolt_migration(line: Radargram, velocity_m_ns: float) -> Radargram:
    """Collapse diffractions and move dipping events to their place, in the F-K domain.

    This is the fastest migration, and exact for one velocity (Stolt 1978). The section is padded
    in both directions, and its spectrum is interpolated with an 8-point windowed sinc. The result
    stays in two-way time. Set time zero first.
    """
    line, dt_ns, dx_m = ready_to_migrate(line)
    data = stolt(line.data, dt_ns, dx_m, velocity_m_ns)
    return migrated(line, data, "Stolt", f"{velocity_m_ns:g} m/ns")


def stolt(data: np.ndarray, dt_ns: float, dx_m: float, velocity_m_ns: float) -> np.ndarray:
    samples = data.shape[1]
    # Twice the length keeps the signal within the flat part of the short sinc's response.
    padded_samples = fft.next_fast_len(max(2 * samples, 2 * TAPS), real=True)
    traces_per_sample = velocity_m_ns / 2 * dt_ns / dx_m
    table = _interpolation_table(samples / 2 / padded_samples)
    remap, workers = REMAP.select(), worker_count()

    def migrate(traces: slice, padded_traces: int) -> np.ndarray:
        panel = data[traces]
        spectrum = np.zeros((padded_traces, padded_samples // 2 + 1), dtype=np.complex64)
        result = np.empty_like(panel)
        bins_per_row = traces_per_sample * padded_samples / padded_traces

        def forward(rows: slice) -> None:
            spectrum[rows] = fft.rfft(panel[rows], padded_samples, axis=1)

        def map_rows(rows: slice) -> None:
            remap(spectrum, rows.start, rows.stop, bins_per_row, table)

        def back(rows: slice) -> None:
            result[rows] = fft.irfft(spectrum[rows], padded_samples, axis=1)[:, :samples]

        with feedback.span(0.0, 0.2):
            for_chunks(forward, len(panel), padded_samples)
        spectrum = fft.fft(spectrum, axis=0, overwrite_x=True, workers=workers)
        with feedback.span(0.35, 0.65):
            for_chunks(map_rows, padded_traces // 2 + 1, 4 * padded_samples)
        spectrum = fft.ifft(spectrum, axis=0, overwrite_x=True, workers=workers)
        with feedback.span(0.8, 1.0):
            for_chunks(back, len(panel), padded_samples)
        return result

    return in_panels(migrate, data.shape, traces_per_sample * samples)


def _interpolation_table(centre: float) -> np.ndarray:
    """Weights for each fraction of a bin, for a signal centred at this share of its length."""
    offsets = np.arange(PHASES + 1)[:, None] / PHASES + (TAPS // 2 - 1) - np.arange(TAPS)
    weights = windowed_sinc(offsets, TAPS / 2, beta=6.0)
    return (weights * np.exp(-2j * np.pi * centre * offsets)).astype(np.complex64)
