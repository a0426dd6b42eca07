"""The View menu. Panels add themselves to its end."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence

from waterapp.gui import theme
from waterapp.gui.actions import action

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

Key = QKeySequence.StandardKey


def install(window: "MainWindow") -> None:
    menu, canvas, document = window.menus["View"], window.canvas, window.document
    command = partial(action, window)
    closer, further = partial(canvas.zoom, 1.5), partial(canvas.zoom, 1 / 1.5)
    zooms = [
        command("Zoom &In", closer, shortcut=[Key.ZoomIn, "Ctrl+="], icon="zoom-in"),
        command("Zoom &Out", further, shortcut=Key.ZoomOut, icon="zoom-out"),
        command("Zoom to &Fit", canvas.zoom_to, shortcut="Ctrl+0", icon="zoom-fit"),
    ]
    to_selection = command(
        "Zoom to &Selection",
        lambda: canvas.zoom_to(document.selection),
        shortcut="Ctrl+J",
        enabled_when=lambda: document.selection,
    )
    snap = _switch(window, "Snap to &Grid", "snapping", shortcut="Ctrl+G", icon="grid")
    menu.addActions([*zooms, to_selection])
    menu.addSeparator()
    menu.addActions([snap, _switch(window, "Show I&ds", "show_ids")])
    themes, group = menu.addMenu("&Theme"), QActionGroup(window)
    for mode in theme.MODES:
        slot: Callable[[bool], None] = partial(_choose_theme, window, mode)
        choice = group.addAction(command(f"&{mode.capitalize()}", slot, checkable=True))
        choice.setChecked(mode == window.preferences.text("theme", "system"))
        themes.addAction(choice)
    menu.addAction(command("&Reset Panels", window.reset_layout))
    menu.addSeparator()
    window.toolbar.addActions([*zooms, snap])
    window.toolbar.addSeparator()


def _switch(window: "MainWindow", text: str, setting: str, **details: Any) -> QAction:
    """A flag of the canvas, which is remembered."""
    canvas, preferences = window.canvas, window.preferences

    def turn(on: bool) -> None:
        setattr(canvas, setting, on)
        preferences.set(setting, on)
        canvas.redraw()

    setattr(canvas, setting, preferences.flag(setting, getattr(canvas, setting)))
    switch = action(window, text, turn, checkable=True, **details)
    switch.setChecked(getattr(canvas, setting))
    return switch


def _choose_theme(window: "MainWindow", mode: str, _: bool) -> None:
    window.preferences.set("theme", mode)
    theme.set_mode(mode)
