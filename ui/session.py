"""The line that is open, with the steps being tried on it. The dock's parts all watch this."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..gpr_plugin import GprError, Radargram, SurveyFile, feedback, run_recipe
from ..gpr_plugin.declaration import Operation
from ..processing_provider.branding import tr
from ..processing_provider.layers import file_of
from .jobs import Jobs
from .pyramid import Pyramid


class Session(QObject):
    changed = pyqtSignal()

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.jobs = jobs
        self.layer_id, self.fid = "", -1
        #: Why there is no line.
        self.message = ""
        #: The stored line, and then the result of each step that is being tried.
        self._stack: list[Pyramid] = []
        self.tried: list[dict[str, Any]] = []

    @property
    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self.layer_id)

    @property
    def pyramid(self) -> Pyramid | None:
        return self._stack[-1] if self._stack else None

    @property
    def line(self) -> Radargram | None:
        return self._stack[-1].line if self._stack else None

    @property
    def line_in_time(self) -> Radargram | None:
        """The line as it was before any tried step took it to depth."""
        return next((p.line for p in reversed(self._stack) if p.line.domain == "time"), None)

    def open(self, layer: Any, fid: int, then: Callable[[], None] | None = None) -> None:
        """Within one survey, the steps being tried are tried on the new line too."""
        path, steps = str(file_of(layer)), self.tried if layer.id() == self.layer_id else []
        self.close(tr("Loading…"))
        self.layer_id, self.fid = layer.id(), fid

        def load() -> list[Pyramid]:
            stack = [Pyramid(SurveyFile(path).line(fid))]
            try:
                for step in steps:
                    stack.append(Pyramid(run_recipe(stack[-1].line, [step])))
            except GprError as error:
                feedback.check_cancelled()
                feedback.warn(tr("Only the first tried steps could be kept. {}").format(error))
            return stack

        def done(stack: list[Pyramid]) -> None:
            self._stack, self.tried = stack, steps[: len(stack) - 1]
            self.changed.emit()
            if then is not None:
                then()

        self.tried = steps
        self.jobs.start("line", tr("Loading a radargram"), load, done, self.close)

    def close(self, message: str) -> None:
        self.jobs.cancel("line")
        self._stack, self.tried, self.message = [], [], message
        self.layer_id, self.fid = "", -1
        self.changed.emit()

    def try_step(self, operation: Operation, values: dict[str, Any]) -> None:
        """Show the step's result on the open line. Nothing is written."""
        line = self.line
        if line is None:
            return

        def done(pyramid: Pyramid) -> None:
            self._stack.append(pyramid)
            self.tried.append({"op": operation.name, **values})
            self.changed.emit()

        self.jobs.start(
            "line", tr(operation.label), lambda: Pyramid(operation.apply(line, values)), done
        )

    def undo(self) -> None:
        if len(self._stack) > 1:
            self.jobs.cancel("line")
            del self._stack[-1], self.tried[-1]
            self.changed.emit()
