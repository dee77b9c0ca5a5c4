"""Axes with round ticks, painted with Qt."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QFontMetrics, QPainter

_TICK = 4


def plot_area(widget_rect: QRectF, metrics: QFontMetrics, top_rows: float = 0.6) -> QRectF:
    """What is left of a widget after room for the labels."""
    row = metrics.height()
    left = row + metrics.horizontalAdvance("0000.0") + 2 * _TICK
    return QRectF(widget_rect).adjusted(left, top_rows * row, -row, -2 * row - _TICK - 2)


def ticks(start: float, stop: float, most: float) -> list[tuple[float, str]]:
    """Round values between two readings: each one's share of the way, and its text."""
    if start == stop:
        return []
    rough = abs(stop - start) / max(most, 1.0)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    decimals = max(0, -math.floor(math.log10(step)))
    low, high = sorted((start, stop))
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [((value - start) / (stop - start), f"{value:.{decimals}f}") for value in values]


def paint_axes(
    painter: QPainter,
    area: QRectF,
    across: tuple[float, float, str],
    down: tuple[float, float, str],
) -> None:
    """Each axis is given as its readings at the start and the end, and its title."""
    metrics = painter.fontMetrics()
    row, centre = metrics.height(), Qt.AlignmentFlag.AlignCenter
    painter.drawRect(area)
    for share, text in ticks(*across[:2], area.width() / metrics.horizontalAdvance("000000000")):
        x = area.left() + share * area.width()
        painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() + _TICK))
        half = metrics.horizontalAdvance(text) / 2 + 1
        x = min(x, painter.device().width() - half)
        painter.drawText(QRectF(x - half, area.bottom() + _TICK, 2 * half, row), centre, text)
    painter.drawText(
        QRectF(area.left(), area.bottom() + _TICK + row, area.width(), row), centre, across[2]
    )
    right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
    for share, text in ticks(*down[:2], area.height() / (1.8 * row)):
        y = area.top() + share * area.height()
        painter.drawLine(QLineF(area.left() - _TICK, y, area.left(), y))
        painter.drawText(QRectF(0, y - row / 2, area.left() - _TICK - 2, row), right, text)
    painter.save()
    painter.translate(1, area.center().y())
    painter.rotate(-90)
    painter.drawText(QRectF(-400, 0, 800, row), centre, down[2])
    painter.restore()
