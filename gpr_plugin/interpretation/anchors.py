"""Between a place on a processed line and the raw trace and time that it came from."""

from __future__ import annotations

import numpy as np

from ..radargram import Radargram
from ..recording import Part
from ..vertical import Vertical, at_traces


def _parts(line: Radargram) -> tuple[Part, ...]:
    return line.recording.parts or (Part(line.id, line.name, -np.inf, 0.0, 1),)


def line_ids(line: Radargram) -> list[str]:
    """Its own id, or those of the lines that were concatenated into it."""
    return [part.line_id for part in _parts(line)]


def _owners(line: Radargram, raw_traces: np.ndarray) -> np.ndarray:
    starts = [part.start for part in _parts(line)]
    return (np.searchsorted(starts, raw_traces + 0.5, side="right") - 1).clip(0)


def to_raw(
    line: Radargram, traces: np.ndarray, samples: np.ndarray
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Line ids, raw traces and raw times. A time is NaN if another program converted to depth."""
    raw = at_traces(line.raw_trace, traces)
    parts = [_parts(line)[owner] for owner in _owners(line, raw)]
    own = np.array([part.sign * (at - part.offset) for part, at in zip(parts, raw)])
    times = Vertical(line).reading("time", traces, samples) + at_traces(line.time_shift_ns, traces)
    return [part.line_id for part in parts], own, times


def from_raw(
    line: Radargram, ids: list[str], raw_traces: np.ndarray, raw_times_ns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fractional traces and samples, which are NaN for what is not on this line."""
    traces, names = np.full(len(ids), np.nan), np.array(ids, dtype=object)
    for number, part in enumerate(_parts(line)):
        raw = part.offset + part.sign * raw_traces
        here = (names == part.line_id) & (_owners(line, raw) == number)
        traces[here] = line.trace_of(raw[here])
    kept = (traces >= -0.5) & (traces <= line.traces - 0.5)
    traces, samples = np.where(kept, traces, np.nan), np.full(len(ids), np.nan)
    times_ns = raw_times_ns[kept] - at_traces(line.time_shift_ns, traces[kept])
    samples[kept] = Vertical(line).samples_at_times(traces[kept], times_ns)
    return traces, samples
