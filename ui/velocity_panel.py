"""Measuring the velocity by a click on a hyperbola."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QFormLayout, QVBoxLayout, QWidget

from ..gpr_plugin.declaration import find_operation
from ..gpr_plugin.physics import LIGHT_M_NS, WATER_M_NS
from ..gpr_plugin.velocity.hyperbola import WEAK_COHERENCE, Hyperbola, HyperbolaFitter
from ..processing_provider.branding import tr
from .radargram_view import RadargramView
from .session import Session
from .widgets import button, plain_label, row


def _spin_box(least: float, most: float, step: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(3)
    box.setRange(least, most)
    box.setSingleStep(step)
    box.setKeyboardTracking(False)
    return box


class VelocityPanel(QWidget):
    def __init__(self, session: Session, view: RadargramView) -> None:
        super().__init__()
        self._session, self._view = session, view
        self._fitted: tuple[HyperbolaFitter, Hyperbola] | None = None
        self.result = plain_label(wrap=True)
        self.radius = _spin_box(0, 10, 0.01)
        self.velocity = _spin_box(WATER_M_NS, LIGHT_M_NS, 0.002)
        self.velocity.setValue(0.1)
        self.velocity.setToolTip(tr("Change it to bend the curve by hand."))
        form = QFormLayout()
        form.addRow(tr("Target radius (m)"), self.radius)
        form.addRow(tr("Velocity (m/ns)"), self.velocity)
        tip = tr("Try this step at that velocity. The Steps panel undoes it.")
        self.migrate_button = button(tr("Migrate"), tip, lambda: self._try("stolt_migration"))
        self.depth_button = button(tr("To Depth"), tip, lambda: self._try("time_to_depth"))
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.result)
        layout.addStretch()
        layout.addLayout(row(self.migrate_button, self.depth_button))
        view.clicked.connect(self._clicked)
        session.changed.connect(self._reset)
        self.radius.valueChanged.connect(self._fit_again)
        self.velocity.valueChanged.connect(self._bend)
        self._reset()

    def _reset(self) -> None:
        self._session.jobs.cancel("hyperbola")
        self._fitted, line = None, self._session.line
        self.result.setText(tr("Click the top of a hyperbola."))
        for step in (self.migrate_button, self.depth_button):
            step.setEnabled(line is not None and line.domain == "time")

    def _try(self, name: str) -> None:
        self._session.try_step(find_operation(name), {"velocity_m_ns": self.velocity.value()})

    def _clicked(self, trace: int, sample: int, _mouse_button: object) -> None:
        line = self._session.line
        if line is not None and self.isVisible():
            distance_m = 0.0 if line.along_m is None else line.along_m[trace]
            self._fit(float(distance_m), float(line.vertical_axis[sample]))

    def _fit_again(self) -> None:
        if self._fitted is not None:
            self._fit(self._fitted[1].distance_m, self._fitted[1].time_ns)

    def _fit(self, distance_m: float, time_ns: float) -> None:
        line, radius_m = self._session.line, self.radius.value()
        if line is None:
            return

        def work() -> tuple[HyperbolaFitter, Hyperbola]:
            fitter = HyperbolaFitter(line, radius_m)
            return fitter, fitter.fit(distance_m, time_ns)

        def done(fitted: tuple[HyperbolaFitter, Hyperbola]) -> None:
            self._fitted, fit = None, fitted[1]
            self.velocity.setValue(fit.velocity_m_ns)
            self._fitted = fitted
            self._draw(fit, fit.half_width_m)
            text = tr(
                "{:.4f} ± {:.4f} m/ns\n{:.3f} ± {:.3f} m deep, at {:.2f} m\nCoherence {:.2f}"
            ).format(
                *(fit.velocity_m_ns, fit.velocity_error_m_ns, fit.depth_m, fit.depth_error_m),
                *(fit.distance_m, fit.coherence),
            )
            weak = tr(", which is weak. Is there a hyperbola?")
            text += weak if fit.coherence < WEAK_COHERENCE else ""
            deeper_m = fit.velocity_m_ns * fit.time_ns / 2 - fit.depth_m
            if abs(deeper_m) > 0.1 * fit.depth_m:
                note = tr(
                    "To Depth will put its peak at {:.3f} m: that allows for neither the "
                    "pulse's rise after time zero nor the antennas' separation."
                )
                text += "\n" + note.format(fit.depth_m + deeper_m)
            self.result.setText(text)

        self._session.jobs.start(
            "hyperbola", tr("Fitting a hyperbola"), work, done, self.result.setText
        )

    def _bend(self, velocity_m_ns: float) -> None:
        if self._fitted is not None:
            fitter, fit = self._fitted
            curve = fitter.through(fit.distance_m, fit.time_ns, velocity_m_ns)
            self._draw(curve, fit.half_width_m)
            self.result.setText(tr("Set by hand: {:.3f} m deep").format(curve.depth_m))

    def _draw(self, curve: Hyperbola, half_width_m: float) -> None:
        line = self._session.line
        if line is not None and line.along_m is not None:
            traces = np.flatnonzero(np.abs(line.along_m - curve.distance_m) <= 1.3 * half_width_m)
            samples = (
                curve.times_ns(line.along_m[traces]) - line.vertical_start
            ) / line.vertical_step
            self._view.set_curve(np.column_stack([traces, samples]))
