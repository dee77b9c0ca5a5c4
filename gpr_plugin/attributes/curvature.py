"""Curvature of the amplitude surface (Roberts 2001)."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..compute.scipy_parts import ndimage
from ..declaration import Choice, Group, Integer, operation
from ..radargram import Radargram


@operation(
    "Curvature",
    Group.ATTRIBUTES,
    kind=Choice(
        "Curvature",
        "Ridges of the amplitude, or its valleys.",
        options=("most_positive", "most_negative"),
    ),
    window=Integer(
        "Window", "Traces and samples a side. Larger ones stand more noise.", minimum=3, maximum=101
    ),
)
def curvature(line: Radargram, kind: str = "most_positive", window: int = 3) -> Radargram:
    """Show where the amplitude bends most sharply, which outlines blocks and fractures.

    The surface a x² + b t² + c x t + ... is fitted to each window, in traces and samples, and the
    result is (a + b) ± √((a - b)² + c²) (Roberts 2001). As for his surfaces, the amplitude is taken
    as positive downwards, so that ridges have positive curvature.
    """
    offsets = np.arange(window | 1) - window // 2
    centred = offsets**2 - np.mean(offsets**2)
    flat, linear, square = (
        np.full(len(offsets), 1 / len(offsets)),
        offsets / (offsets @ offsets),
        centred / (centred @ centred),
    )

    def fitted(across: np.ndarray, down: np.ndarray) -> np.ndarray:
        feedback.check_cancelled()
        along = ndimage.correlate1d(line.data, -across, axis=0, mode="nearest")
        return ndimage.correlate1d(along, down, axis=1, mode="nearest")

    a, b, c = fitted(square, flat), fitted(flat, square), fitted(linear, linear)
    return line.with_data(a + b + np.hypot(a - b, c) * (1 if kind == "most_positive" else -1))
