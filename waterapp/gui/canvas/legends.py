"""Legends, stacked at the bottom left of the map, and in further columns if it is low."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from waterapp.gui import theme
from waterapp.results.layers import Legend

_MARGIN = 10


def legend_boxes(legends: Sequence[Legend], font: QFont, map_height: int) -> list[QRectF]:
    metrics = QFontMetricsF(_fonts(font)[1])
    boxes: list[QRectF] = []
    left, bottom = float(_MARGIN), float(map_height - _MARGIN)
    for title, entries in reversed(legends):
        widths = [metrics.horizontalAdvance(text) + 18 for _, text in entries]
        width = round(max([metrics.horizontalAdvance(title), *widths])) + 18
        height = round(metrics.height() + 2) * (len(entries) + 1) + 12
        if boxes and bottom - height < _MARGIN:
            left, bottom = max(box.right() for box in boxes) + 6, map_height - _MARGIN
        boxes.insert(0, QRectF(left, bottom - height, width, height))
        bottom -= height + 6
    return boxes


def paint_legends(painter: QPainter, legends: Sequence[Legend], map_height: int) -> None:
    colours, font = theme.colours(), QFont(painter.font())
    small, bold = _fonts(font)
    backing = QColor(colours.base)
    backing.setAlpha(235)
    for (title, entries), box in zip(legends, legend_boxes(legends, font, map_height), strict=True):
        row, left = (box.height() - 12) / (len(entries) + 1), box.left() + 9
        painter.setPen(QPen(colours.border, 1))
        painter.setBrush(backing)
        painter.drawRoundedRect(box.translated(0.5, 0.5), 6, 6)
        painter.setPen(colours.text)
        painter.setFont(bold)
        painter.drawText(QPointF(left, box.top() + row), title)
        painter.setFont(small)
        for place, (colour, text) in enumerate(entries, 2):
            baseline = box.top() + 2 + place * row
            painter.fillRect(QRectF(left, baseline - 9, 14, 10), QColor(colour))
            painter.drawText(QPointF(left + 20, baseline), text)
    painter.setFont(font)


def _fonts(font: QFont) -> tuple[QFont, QFont]:
    small = QFont(font)
    small.setPointSizeF(max(font.pointSizeF() * 0.9, 7))
    bold = QFont(small)
    bold.setWeight(QFont.Weight.DemiBold)
    return small, bold
