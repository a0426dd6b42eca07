"""The Help menu."""

import platform
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QMessageBox

import waterapp
from waterapp.gui import dialogs
from waterapp.gui.actions import action
from waterapp.gui.manual import Manual

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    menu, page = window.menus["Help"], partial(partial, _open_manual, window)
    menu.addAction(action(window, "&Manual", page("index.md"), shortcut="F1", icon="help"))
    menu.addAction(action(window, "&Gestures and Shortcuts", page("window.md")))
    menu.addSeparator()
    menu.addAction(action(window, "&About waterapp", partial(_about, window)))


def _open_manual(window: "MainWindow", page: str) -> None:
    manual = window.findChild(Manual) or Manual(window)
    manual.turn_to(page)
    manual.show()
    manual.raise_()


def _about(window: "MainWindow") -> None:
    text = (
        f"waterapp {waterapp.__version__}\n\n"
        "Operating rules and pipe sizes that hold up under droughts and leaks.\n\n"
        "Free software under the MIT licence. Hydraulics by EPANET."
        f" Runs on Python {platform.python_version()} and Qt {qVersion()} (LGPL)."
    )
    dialogs.ask(window, text, ["OK"], icon=QMessageBox.Icon.Information)
