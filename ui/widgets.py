"""Small things that the dock's parts all build."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolBar,
    QWidget,
)

from ..processing_provider.layers import survey_uri


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    """A label that shows users' text as text, and never makes its window wider."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def button(text: str, tip: str, clicked: Callable[[], object] | None = None) -> QPushButton:
    """A push button or, with nothing to call, one that stays down."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setCheckable(clicked is None)
    if clicked is not None:
        made.clicked.connect(lambda: clicked())
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def form_area() -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    return area


def add_action(bar: QToolBar, icon: str, text: str, triggered: Callable[[], object]) -> Any:
    action = bar.addAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
    action.triggered.connect(lambda: triggered())
    return action


def load_survey(path: Path, name: str | None = None) -> QgsVectorLayer:
    layer = QgsVectorLayer(survey_uri(path), name or path.stem, "ogr")
    QgsProject.instance().addMapLayer(layer)
    return layer


def unused_path(path: Path) -> Path:
    number, candidate = 1, path
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.stem}_{number}{path.suffix}")
    return candidate


def with_decimal_point(text: str) -> str:
    """A typed number. "1,000" could be one or a thousand, so it stays as it is, to be refused."""
    return (
        text
        if re.fullmatch(r"\s*[-+]?[1-9][0-9]{0,2},[0-9]{3}\s*", text)
        else text.replace(",", ".")
    )
