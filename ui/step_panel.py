"""Trying steps on the open line, before running them on the survey."""

from __future__ import annotations

import html
import json
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ..gpr_plugin import operations
from ..gpr_plugin.declaration import Kind, Operation, find_operation
from ..processing_provider.branding import tr
from .form import ParameterForm
from .session import Session
from .toolbox import open_algorithm
from .widgets import button, form_area, row


class StepPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.choice = QComboBox()
        self.choice.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.choice.setMaxVisibleItems(25)
        group = None
        for found in (found for found in operations() if found.kind is Kind.LINE):
            if group not in (None, found.group):
                self.choice.insertSeparator(self.choice.count())
            group = found.group
            self.choice.addItem(tr(found.label), found.name)
        self._scroll = form_area()
        self.try_button = button(
            tr("Try"), tr("Show the result here. Nothing is saved."), self._try
        )
        self.undo_button = button(tr("Undo"), tr("Take the last tried step back."), session.undo)
        self.run_button = button(
            tr("Run on Survey…"), tr("Run the tried steps on all lines, as a recipe."), self._run
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.choice)
        layout.addWidget(self._scroll)
        layout.addLayout(row(self.try_button, self.undo_button, self.run_button))
        self.choice.setCurrentIndex(self.choice.findData("time_zero"))
        self.choice.currentIndexChanged.connect(self._show_form)
        session.changed.connect(self._enable)
        self._show_form()
        self._enable()

    @property
    def _operation(self) -> Operation:
        return find_operation(self.choice.currentData())

    def _show_form(self) -> None:
        self.form = ParameterForm(self._operation.parameters.values())
        self._scroll.setWidget(self.form)
        self.choice.setToolTip(
            "".join(f"<p>{html.escape(tr(p))}</p>" for p in self._operation.paragraphs)
        )

    def _enable(self) -> None:
        self.try_button.setEnabled(self._session.line is not None)
        self.undo_button.setEnabled(bool(self._session.tried))
        self.run_button.setEnabled(bool(self._session.tried))

    def _try(self) -> None:
        self._session.try_step(self._operation, self.form.values())

    def _run(self) -> None:
        recipe = Path(QgsProcessingUtils.generateTempFilename("recipe.json"))
        recipe.write_text(json.dumps(self._session.tried), encoding="utf-8")
        open_algorithm("gpr:run_recipe", {"INPUT": self._session.layer, "RECIPE": str(recipe)})
