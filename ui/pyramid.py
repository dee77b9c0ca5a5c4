"""A line at ever coarser trace spacings, so that a frame costs what the screen does."""

from __future__ import annotations

import numpy as np

from ..gpr_plugin import Radargram, display, feedback
from ..gpr_plugin.arrays import spread_sample

_COARSEST_TRACES = 512


class Pyramid:
    """Each level halves the traces and keeps each pair's larger swing, so no target fades."""

    def __init__(self, line: Radargram) -> None:
        self.line = line
        self._baseline = sum(display.amplitude_range(line.data, 99)) / 2
        self._sample = spread_sample(line.data, 200)
        self._levels = [line.data]
        while len(self._levels[-1]) > _COARSEST_TRACES:
            feedback.check_cancelled()
            finer = self._levels[-1]
            self._levels.append(
                display.peaks(finer, np.arange(0, len(finer), 2), 0, self._baseline)
            )
        self._ranges: dict[float, tuple[float, float]] = {}

    def amplitude_range(self, percentile: float) -> tuple[float, float]:
        if percentile not in self._ranges:
            self._ranges[percentile] = display.amplitude_range(self._sample, percentile)
        return self._ranges[percentile]

    def window(
        self, traces: tuple[float, float], samples: tuple[float, float], size: tuple[int, int]
    ) -> tuple[np.ndarray, tuple[int, int, int, int]]:
        """At most `size` values that cover a window, and the trace and sample edges they span."""
        per_pixel = max((traces[1] - traces[0]) / size[0], 1.0)
        level = min(int(np.log2(per_pixel)), len(self._levels) - 1)
        data, step = self._levels[level], 2**level
        first = min(max(int(traces[0] / step) - 1, 0), len(data) - 1)
        top = min(max(int(samples[0]) - 1, 0), data.shape[1] - 1)
        values = data[first : int(traces[1] / step) + 2, top : int(samples[1]) + 2]
        edges = (first * step, (first + len(values)) * step, top, top + values.shape[1])
        for axis, pixels in enumerate(size):
            if values.shape[axis] > pixels + 4:
                starts = np.arange(pixels) * values.shape[axis] // pixels
                values = display.peaks(values, starts, axis, self._baseline)
        return values, edges
