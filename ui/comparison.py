"""A second line beside the open one, kept to the same stretch and times."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..gpr_plugin import Radargram, SurveyFile, display
from ..processing_provider.branding import tr
from ..processing_provider.layers import file_of
from .jobs import Jobs
from .pyramid import Pyramid
from .radargram_view import RadargramView
from .survey_chooser import SurveyChooser
from .widgets import row


class Comparison(QWidget):
    def __init__(self, jobs: Jobs, main: RadargramView) -> None:
        super().__init__()
        self._jobs, self._main = jobs, main
        self._linking = False
        self.chooser = SurveyChooser()
        #: Goes above both views, so that their times stay level.
        self.header = QWidget()
        self.header.setLayout(row(QLabel(tr("Compare with")), self.chooser))
        self.header.layout().setContentsMargins(6, 0, 0, 0)
        self.header.layout().addStretch()
        self.view = RadargramView()
        self.view.show_message(tr("Choose a survey above to compare with."))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        self.chooser.chosen.connect(self._open)
        for source, target in ((main, self.view), (self.view, main)):
            source.windowChanged.connect(lambda s=source, t=target: self._link_window(s, t))
            source.hovered.connect(lambda *cell, s=source, t=target: _link_cursor(s, t, *cell))

    def follow(self, line: Radargram) -> None:
        """Go to the line of the same name, if the chosen survey has one."""
        lines = self.chooser.lines
        if self.isVisible() and lines.findText(line.name) not in (-1, lines.currentIndex()):
            self.chooser.choose_layer(self.chooser.layer, line.name)

    def _open(self, layer: Any, fid: int) -> None:
        path = str(file_of(layer))

        def done(pyramid: Pyramid) -> None:
            self._linking = True
            self.view.show_line(pyramid)
            self._linking = False
            self._link_window(self._main, self.view)

        self._jobs.start(
            "comparison",
            tr("Loading a radargram"),
            lambda: Pyramid(SurveyFile(path).line(fid)),
            done,
        )

    def _link_window(self, source: RadargramView, target: RadargramView) -> None:
        if self._linking or not self.isVisible() or source.line is None or target.line is None:
            return
        left, right, top, bottom = (edge - 0.5 for edge in source.window)
        first, last = (
            _same_place(source.line, target.line, *at) for at in ((left, top), (right, bottom))
        )
        self._linking = True
        target.set_window(first[0] + 0.5, last[0] + 0.5, first[1] + 0.5, last[1] + 0.5)
        self._linking = False


def _link_cursor(source: RadargramView, target: RadargramView, trace: int, sample: int) -> None:
    if source.line is not None and target.line is not None:
        target.set_cursor(*map(round, _same_place(source.line, target.line, trace, sample)))


def _same_place(
    source: Radargram, target: Radargram, trace: float, sample: float
) -> tuple[float, float]:
    """By metres and nanoseconds where both lines have them, and otherwise by proportion."""
    at = trace * target.traces / source.traces
    if source.dx_m and target.dx_m:
        at = ((source.start_m or 0) + trace * source.dx_m - (target.start_m or 0)) / target.dx_m
    if source.domain != target.domain:
        return at, sample * target.samples / source.samples
    (top, step), (other_top, other_step) = map(display.vertical_reading, (source, target))
    return at, (top + sample * step - other_top) / other_step
