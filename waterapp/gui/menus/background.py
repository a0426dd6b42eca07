"""The commands for the picture under the map."""

import base64
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImageReader
from PySide6.QtWidgets import QMenu

from waterapp.errors import InputError
from waterapp.gui import dialogs
from waterapp.gui.actions import action
from waterapp.gui.canvas.gestures.measure import Measure
from waterapp.gui.forms import edit_in_dialog
from waterapp.project import drawing
from waterapp.project.fields import Flag, Number, Part, spec
from waterapp.project.network import Background, Point

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

PICTURE_ENDINGS = (".png", ".jpg", ".jpeg")


class _Calibration(Part):
    distance: Number = spec(..., "True distance", "In the map's units.", low=1e-9)
    network: Flag = spec(True, "Scale the network too", "Keeps it in place on the picture.")


def menu(window: "MainWindow") -> QMenu:
    made = QMenu("&Background Picture", window)
    made.addAction(action(made, "&Choose…", partial(_choose, window)))
    for text, slot in (
        ("Set &Scale by Two Points", _measure),
        ("&Position and Opacity…", _adjust),
        ("&Remove", _remove),
    ):
        command = action(
            made, text, partial(slot, window),
            enabled_when=lambda: window.document.project.background,
        )  # fmt: skip
        made.addAction(command)
    return made


def set_picture(window: "MainWindow", path: Path) -> None:
    """Lay a picture under what is now on screen."""
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    as_it_is = bytes(reader.format().data()) in (b"png", b"jpeg")
    image = reader.read()
    if image.isNull():
        raise InputError(f"{path}: cannot be read as a picture: {reader.errorString()}.")
    buffer = QBuffer()
    if not as_it_is:
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    content = path.read_bytes() if as_it_is else buffer.data().data()
    view = window.canvas.view
    scale = float(
        f"{min(view.width / image.width(), view.height / image.height()) / view.scale:.3g}"
    )
    x, y = view.rounded((view.x - scale * image.width() / 2, view.y + scale * image.height() / 2))
    _set(window, "Set", Background(image=base64.b64encode(content).decode(), x=x, y=y, scale=scale))
    window.notice.tell(
        "The picture has no scale yet.", {"Set scale by two points": partial(_measure, window)}
    )


def _set(window: "MainWindow", verb: str, picture: Background | None) -> None:
    project = window.document.project.model_copy(update={"background": picture})
    window.document.apply(f"{verb} background picture", project)


def _choose(window: "MainWindow") -> None:
    filters = "Pictures (*.png *.jpg *.jpeg *.bmp *.gif)"
    if path := dialogs.file_to_open(window, "Background Picture", filters, window.files.folder):
        set_picture(window, path)


def _remove(window: "MainWindow") -> None:
    _set(window, "Remove", None)


def _adjust(window: "MainWindow") -> None:
    project = window.document.project
    assert project.background
    if picture := edit_in_dialog(window, "Background Picture", project.background, project):
        _set(window, "Adjust", picture)


def _measure(window: "MainWindow") -> None:
    window.notice.hide()
    window.canvas.use(partial(Measure, done=partial(_calibrate, window)))
    window.canvas.setFocus()


def _calibrate(window: "MainWindow", first: Point, second: Point) -> None:
    project = window.document.project
    now = float(np.hypot(*np.subtract(first, second)))
    unit = project.unit("length").symbol or "any unit"
    note = f"How far apart are the two points, in {unit}?"
    guess = _Calibration(distance=float(f"{now:.4g}"))
    if given := edit_in_dialog(window, "Set Scale", guess, project, note):
        scaled = drawing.rescale(project, first, given.distance / now, network=given.network)
        window.document.apply("Set the scale", scaled)
        window.canvas.zoom_to()
