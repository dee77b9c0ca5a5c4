"""A form made from declared parameters."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from ..gpr_plugin import GprError
from ..gpr_plugin import declaration as kinds
from ..processing_provider.branding import tr
from ..processing_provider.qgis_crs import from_qgis
from .widgets import plain_label, with_decimal_point

Answer = TypeVar("Answer")


def crs_chooser() -> QgsProjectionSelectionWidget:
    chooser = QgsProjectionSelectionWidget()
    chooser.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    chooser.setNotSetText(tr("No CRS"))
    return chooser


class ParameterForm(QWidget):
    """Layers and outputs are left to the toolbox. Typed values are checked by the core."""

    def __init__(self, parameters: Iterable[kinds.Parameter]) -> None:
        super().__init__()
        self.fields: dict[str, QWidget] = {}
        self._readers: dict[str, Callable[[], Any]] = {}
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for parameter in parameters:
            if isinstance(parameter, (kinds.Layer, kinds.Line, kinds.OutputFile)):
                continue
            field, self._readers[parameter.name] = _field(parameter)
            field.setToolTip(f"<p>{html.escape(tr(parameter.help))}</p>")
            self.fields[parameter.name] = field
            if isinstance(field, (QLineEdit, QComboBox)):
                field.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 12))
                layout.addRow(tr(parameter.title), field)
                continue
            if not isinstance(field, QCheckBox):
                layout.addRow(plain_label(tr(parameter.title)))
            layout.addRow(field)

    def values(self) -> dict[str, Any]:
        read = {name: reader() for name, reader in self._readers.items()}
        return {name: value for name, value in read.items() if value not in (None, "")}


def _field(parameter: kinds.Parameter) -> tuple[QWidget, Callable[[], Any]]:
    if isinstance(parameter, kinds.Flag):
        box = QCheckBox(tr(parameter.title))
        box.setChecked(bool(parameter.default))
        return box, box.isChecked
    if isinstance(parameter, kinds.Choice):
        choice = QComboBox()
        choice.addItems(parameter.options)
        choice.setCurrentText(parameter.default)
        return choice, choice.currentText
    if isinstance(parameter, kinds.Crs):
        chooser = crs_chooser()
        return chooser, lambda: from_qgis(chooser.crs())
    if isinstance(parameter, (kinds.InputFile, kinds.Raster)):
        file = QgsFileWidget()
        if isinstance(parameter, kinds.InputFile) and parameter.patterns is None:
            file.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        return file, file.filePath
    text = QLineEdit(parameter.shown_default())
    text.setPlaceholderText(tr("needed") if parameter.required else tr("not set"))
    is_number = isinstance(parameter, kinds.Number)
    return text, lambda: with_decimal_point(text.text()) if is_number else text.text()


def ask(
    parent: QWidget,
    title: str,
    parameters: Sequence[kinds.Parameter],
    build: Callable[[dict[str, Any]], Answer],
) -> Answer | None:
    """What `build` makes of a form's values. The dialog stays open while it refuses them."""
    dialog, form, problem = QDialog(parent), ParameterForm(parameters), plain_label(wrap=True)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(dialog.fontMetrics().horizontalAdvance("0" * 70))
    for parameter in parameters:
        if isinstance(form.fields[parameter.name], QLineEdit):
            form.fields[parameter.name].setPlaceholderText(tr(parameter.help))
    standard = QDialogButtonBox.StandardButton
    buttons, layout = QDialogButtonBox(standard.Ok | standard.Cancel), QVBoxLayout(dialog)
    for widget in (form, problem, buttons):
        layout.addWidget(widget)
    answers: list[Answer] = []

    def accept() -> None:
        try:
            answers.append(build({p.name: p.accept(form.values().get(p.name)) for p in parameters}))
            dialog.accept()
        except GprError as error:
            problem.setText(str(error))

    buttons.accepted.connect(accept)
    buttons.rejected.connect(dialog.reject)
    dialog.exec()
    dialog.deleteLater()
    return answers[0] if answers else None
