"""Starts the application and puts the window together."""

import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import waterapp
from waterapp.gui import dropping, theme
from waterapp.gui.menus import data, edit, file, help, view
from waterapp.gui.menus import run as run_menu
from waterapp.gui.safety import ErrorReporter, favour_gui_thread
from waterapp.gui.session.preferences import Preferences
from waterapp.gui.window import MainWindow

FEATURES = (
    file.install,
    edit.install,
    view.install,
    help.install,
    dropping.install,
    data.install,
    run_menu.install,
)


def build_window(folder: Path | None = None) -> MainWindow:
    """The whole window, on its start page. `folder` holds its settings and autosaves."""
    preferences = Preferences(folder)
    theme.set_mode(preferences.text("theme", "system"))
    window = MainWindow(preferences)
    for install in FEATURES:
        install(window)
    window.finish_building()
    return window


def run(path: Path | None, folder: Path | None = None) -> int:
    """Show the window on a project or an .inp file, or else on the start page, until it closes."""
    app = QApplication(sys.argv[:1])
    app.setApplicationName("waterapp")
    app.setApplicationVersion(waterapp.__version__)
    window = build_window(folder)
    app.styleHints().colorSchemeChanged.connect(
        lambda: theme.set_mode(window.preferences.text("theme", "system"))
    )
    favour_gui_thread(app)
    sys.excepthook = ErrorReporter(window).hook

    if path is not None:
        window.open_path(path)
    window.show_on_screen()
    QTimer.singleShot(0, window.files.offer_recovery)
    run_menu.runs_of(window).load_ahead()
    try:
        return app.exec()
    finally:
        sys.excepthook = sys.__excepthook__
