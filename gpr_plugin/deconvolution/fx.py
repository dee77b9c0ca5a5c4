"""F-X deconvolution (Canales 1984; Gulunay 1986)."""

from __future__ import annotations

import numpy as np

from .. import feedback
from ..compute.scipy_parts import fft
from ..compute.windows import overlapping
from ..declaration import Choice, Group, Integer, Number, operation
from ..errors import GprError
from ..radargram import Radargram
from ..requirements import require_time, window_samples
from ..spectrum import dominant_period


@operation(
    "F-X deconvolution",
    Group.DECONVOLUTION,
    copies=2.5,
    filter_traces=Integer(
        "Filter length in traces",
        "At least as many as there are dips in a window.",
        minimum=1,
        maximum=30,
    ),
    window_traces=Integer("Window in traces", "Short enough for events to be straight.", minimum=6),
    window_ns=Number("Window in time", "By default, eight periods.", above=0),
    keep=Choice("Keep", "The predictable part, or the noise.", options=("model", "residual")),
    prewhitening_percent=Number("Prewhitening", "Steadies the filter.", True, above=0, maximum=100),
    low_mhz=Number("Lowest frequency", "Those outside the band are removed.", True, minimum=0),
    high_mhz=Number("Highest frequency", "Those outside the band are removed.", True, above=0),
)
def fx_deconvolution(
    line: Radargram,
    filter_traces: int = 4,
    window_traces: int = 40,
    window_ns: float | None = None,
    keep: str = "model",
    prewhitening_percent: float = 1.0,
    low_mhz: float | None = None,
    high_mhz: float | None = None,
) -> Radargram:
    """Remove random noise, by keeping what can be predicted from trace to trace.

    At each frequency a straight event is a complex sinusoid along the line. A Wiener filter
    predicts each trace from those before it and from those after it, in overlapping windows.
    """
    if min(window_traces, line.traces) <= 2 * filter_traces:
        raise GprError(
            f"A filter of {filter_traces} traces needs a window, and a line, of more than "
            f"{2 * filter_traces}. Shorten the filter."
        )
    length = (
        max(round(8 * dominant_period(line)), 16)
        if window_ns is None
        else window_samples(line, window_ns, "A window in ns")
    )
    times = overlapping(line.samples, length)
    size = fft.next_fast_len(2 * len(times[0][1]), real=True)
    band = np.ones(size // 2 + 1, dtype=bool)
    if low_mhz or high_mhz:
        frequency = 1000 * fft.rfftfreq(size, require_time(line, "A band in MHz"))
        band = (frequency >= (low_mhz or 0)) & (frequency <= (high_mhz or np.inf))
        if not band.any():
            raise GprError(f"The band holds none of its 0 to {frequency[-1]:.0f} MHz. Widen it.")
    model = np.zeros_like(line.data)
    for traces, across in feedback.tracked(overlapping(line.traces, window_traces)):
        # The weights go on before the filter: cut square, events would smear over all frequencies.
        patches = np.array(
            [(line.data[traces, samples] * np.sqrt(down)).T for samples, down in times]
        )
        spectra = fft.rfft(patches.astype(np.float64), size, axis=1)
        predicted = np.zeros_like(spectra)
        predicted[:, band] = _predict(spectra[:, band], filter_traces, prewhitening_percent / 100)
        for patch, (samples, down) in zip(fft.irfft(predicted, size, axis=1), times):
            model[traces, samples] += patch[: len(down)].T * np.outer(across, np.sqrt(down))
    return line.with_data(model if keep == "model" else line.data - model)


def _predict(series: np.ndarray, order: int, prewhitening: float) -> np.ndarray:
    """Along the last axis. One filter serves both ways, since backwards it is only conjugated."""
    count = series.shape[-1]
    past = np.arange(order, count)[:, None] - np.arange(1, order + 1)
    both = np.stack([series, series[..., ::-1].conj()], axis=-2)
    design = both[..., past].reshape(*series.shape[:-1], -1, order)
    targets = both[..., order:].reshape(*series.shape[:-1], -1, 1)
    adjoint = design.conj().swapaxes(-1, -2)
    normal = adjoint @ design
    power = np.einsum("...ii->...", normal).real[..., None, None] / order
    taps = np.linalg.solve(
        normal + (prewhitening * power + 1e-200) * np.eye(order), adjoint @ targets
    )
    forward, backward = np.moveaxis((design @ taps).reshape(*series.shape[:-1], 2, -1), -2, 0)
    result = np.zeros_like(series)
    result[..., order:] = forward
    result[..., :-order] += backward[..., ::-1].conj()
    result[..., order:-order] /= 2
    return result
