"""Pictures of the F-K and tau-p planes, from which to read a zone."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import feedback
from ..compute.plane import Plane
from ..declaration import Choice, Group, Number, OutputFile, report
from ..figures.canvas import FORMATS, literal, new_figure, save_figure
from ..files import PathLike
from ..lazy import Survey
from ..radargram import Radargram
from ..requirements import require_even_spacing, require_time
from ..spectrum import centre_mhz
from .radon import SlantStack
from .taup import panel_traces

_RANGE_DB = 60


@report(
    "Transform figure",
    Group.FILTERS,
    output=OutputFile("Figure", "Of the first line, or the first selected.", extensions=FORMATS),
    plane=Choice("Plane", "With the axes and units of that filter's zone.", options=("fk", "taup")),
    max_slowness_ns_m=Number("Largest slowness", "For tau-p.", above=0, maximum=500),
)
def transform_figure(
    lines: Survey, output: PathLike, plane: str = "fk", max_slowness_ns_m: float = 5.0
) -> dict[str, Any]:
    """Draw a line's F-K spectrum or tau-p panel, to choose a zone for those filters."""
    line = lines[0]
    figure = new_figure(8, 5.5)
    axes = figure.add_subplot(title=literal(line.name))
    with feedback.about(line.name):
        steps = require_time(line, "The transform"), require_even_spacing(line, "The transform")
        image = (
            _draw_fk(axes, line, *steps)
            if plane == "fk"
            else _draw_taup(axes, line, *steps, max_slowness_ns_m)
        )
    figure.colorbar(image, ax=axes, label="dB" if plane == "fk" else "Amplitude")
    axes.minorticks_on()
    axes.grid(alpha=0.25)
    save_figure(figure, output)
    return {"output": str(output)}


def _draw_fk(axes: Any, line: Radargram, dt_ns: float, dx_m: float) -> Any:
    size = np.abs(np.fft.fftshift(Plane(line.data, (8, 8)).spectrum, axes=0)).T + 1e-30
    decibels = 20 * np.log10(size / np.percentile(size, 99.99))
    extent = (-0.5 / dx_m, 0.5 / dx_m, 0, 500 / dt_ns)
    image = axes.imshow(
        decibels,
        extent=extent,
        origin="lower",
        aspect="auto",
        vmin=-_RANGE_DB,
        vmax=0,
        cmap="magma",
    )
    axes.set(xlabel="Wavenumber (1/m): down-dips left, up-dips right", ylabel="Frequency (MHz)")
    axes.set_ylim(0, min(extent[3], 5 * centre_mhz(line, dt_ns)))
    return image


def _draw_taup(axes: Any, line: Radargram, dt_ns: float, dx_m: float, largest: float) -> Any:
    modelled = 1.5 * largest  # steeper events pile up at the panel's edges, which are cut off
    traces = panel_traces(line.data.shape, dt_ns, dx_m, modelled)
    if traces < line.traces:
        feedback.info(f"The panel is of the first {traces} traces.")
    stack = SlantStack((traces, line.samples), dt_ns, dx_m, modelled)
    at_middle = np.arange(line.samples) + stack.slowness[:, None] * (traces - 1) / 2 * dx_m / dt_ns
    panel = np.take_along_axis(
        stack.panel(line.data[:traces]), at_middle.round().astype(int) % stack.size, 1
    )
    panel = panel[np.abs(stack.slowness) <= largest]
    limit = np.percentile(np.abs(panel), 99.8) or 1
    extent = (-largest, largest, line.vertical_axis[-1] + dt_ns, line.vertical_start)
    axes.set(xlabel="Slowness (ns/m)", ylabel="Intercept time at the first trace (ns)")
    return axes.imshow(
        panel.T, extent=extent, aspect="auto", vmin=-limit, vmax=limit, cmap="RdBu_r"
    )
