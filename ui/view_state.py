"""What the dock shows, as plain data that is saved with the project."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field

from ..gpr_plugin.display import COLOUR_MAPS

_SMALLEST_SPAN = 4.0
#: Left, right, top, bottom, in traces and samples. Trace k covers k to k + 1.
Window = tuple[float, float, float, float]


@dataclass
class ViewState:
    layer_id: str = ""
    fid: int = -1
    colour_map: str = "grey"
    contrast: int = 40
    window: list[float] = field(default_factory=list)
    visible: bool = False

    @property
    def percentile(self) -> float:
        """Contrast 0 clips nothing, 40 about 1 % of the samples, and 100 about half."""
        return 100 - 50 * (self.contrast / 100) ** 4

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> ViewState:
        """The saved state, or the defaults where the project holds nothing usable."""
        try:
            saved = json.loads(text)
            state = cls(**{k: type(v)(saved.get(k, v)) for k, v in asdict(cls()).items()})
            state.window = [float(edge) for edge in state.window if math.isfinite(edge)]
        except (ValueError, TypeError, AttributeError, OverflowError):
            return cls()
        if state.colour_map not in COLOUR_MAPS:
            state.colour_map = cls.colour_map
        return state


def within(low: float, high: float, count: int) -> tuple[float, float]:
    """The range, resized and moved as little as possible to lie inside 0 to `count`."""
    span = min(max(high - low, _SMALLEST_SPAN), count)
    start = min(max((low + high - span) / 2, 0.0), count - span)
    return start, start + span


def zoomed(low: float, high: float, about: float, factor: float) -> tuple[float, float]:
    factor = max(factor, min(_SMALLEST_SPAN / (high - low), 1.0))
    return about + (low - about) * factor, about + (high - about) * factor
