"""The trace under the cursor, and its amplitude spectrum beside the line's mean."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ..gpr_plugin import display
from ..gpr_plugin.spectrum import dominant_period, mean_power_spectrum
from ..processing_provider.branding import tr
from .axes import paint_axes, plot_area
from .radargram_view import ACCENT
from .session import Session

_SPECTRUM_RANGE_DB = 70


class _Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.curves: list[tuple[np.ndarray, np.ndarray, QColor]] = []
        self.across = self.down = (0.0, 1.0, "")

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        area = plot_area(QRectF(self.rect()), self.fontMetrics())
        paint_axes(painter, area, self.across, self.down)
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for x, y, colour in self.curves:
            x = (
                area.left()
                + (x - self.across[0]) / (self.across[1] - self.across[0]) * area.width()
            )
            y = area.top() + (y - self.down[0]) / (self.down[1] - self.down[0]) * area.height()
            painter.setPen(QPen(colour, 1))
            painter.drawPolyline(QPolygonF([QPointF(*at) for at in zip(x.tolist(), y.tolist())]))
        painter.end()


class TracePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._trace = 0
        self._mean_power: np.ndarray | None = None
        self.plot = _Plot()
        self.spectrum = QCheckBox(tr("Spectrum, with the line's mean in grey"))
        layout = QVBoxLayout(self)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.spectrum)
        self.spectrum.toggled.connect(lambda: self.show_trace(self._trace))
        session.changed.connect(self._line_changed)

    def _line_changed(self) -> None:
        self._mean_power = None
        self.show_trace(self._trace)

    def showEvent(self, event: Any) -> None:
        self.show_trace(self._trace)

    def show_trace(self, trace: int) -> None:
        self._trace, line, plot = trace, self._session.line, self.plot
        plot.curves = []
        plot.update()
        if line is None or line.samples < 2 or not self.isVisible():
            return
        samples = np.nan_to_num(line.data[min(trace, line.traces - 1)]).astype(np.float64)
        if not self.spectrum.isChecked():
            top, step = display.vertical_reading(line)
            axis, peak = top + np.arange(line.samples) * step, np.abs(samples).max() or 1.0
            plot.across = (-1.05 * peak, 1.05 * peak, tr("Amplitude"))
            plot.down = (axis[0], axis[-1], tr(display.vertical_label(line)))
            plot.curves = [(samples, axis, ACCENT)]
            return
        if self._mean_power is None:
            self._mean_power = mean_power_spectrum(line.data) + 1e-30
        per_unit = 1000 / line.dt_ns if line.dt_ns else 1 / line.vertical_step
        frequency = np.fft.rfftfreq(line.samples) * per_unit
        highest = min(0.5, 5 / dominant_period(line)) * per_unit
        plot.across = (0.0, highest, tr("Frequency (MHz)" if line.dt_ns else "Wavenumber (1/m)"))
        plot.down = (10.0, 10.0 - _SPECTRUM_RANGE_DB, "dB")
        for power, colour in (
            (self._mean_power, QColor("grey")),
            (mean_power_spectrum(samples[None]), ACCENT),
        ):
            plot.curves.append(
                (frequency, 10 * np.log10(power / self._mean_power.max() + 1e-12), colour)
            )
