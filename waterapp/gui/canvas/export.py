"""The map as it is shown, with its results and legends, as a PNG or SVG file."""

from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.gui.canvas.map_view import MapView

_PNG_RATIO = 2


def export_map(canvas: MapView, path: Path) -> None:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setSize(canvas.size())
        drawing.setViewBox(canvas.rect())
        drawing.setResolution(canvas.logicalDpiX())
        drawing.setTitle("Map")
        drawing.setDescription("Exported by waterapp")
        with QPainter(drawing) as painter:
            canvas.paint_map(painter, editing=False, vector=True)
    elif path.suffix.lower() == ".png":
        image = QImage(canvas.size() * _PNG_RATIO, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_RATIO)
        with QPainter(image) as painter:
            canvas.paint_map(painter, editing=False)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        raise InputError(f"{path}: a map is exported as .png or .svg.")
    write_atomically(path, bytes(buffer.data().data()))
