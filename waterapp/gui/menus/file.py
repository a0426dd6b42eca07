"""The File menu."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from waterapp.gui import dialogs
from waterapp.gui.actions import action
from waterapp.gui.canvas.export import export_map
from waterapp.gui.start_page import examples
from waterapp.gui.text import menu_text
from waterapp.project.distribution.schema import DistributionProject

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

Key = QKeySequence.StandardKey


def install(window: "MainWindow") -> None:
    menu, files = window.menus["File"], window.files
    command = partial(action, window)
    editing = partial(action, window, enabled_when=lambda: window.editing)
    opening = command("&Open…", files.choose_and_open, shortcut=Key.Open, icon="open")
    saving = editing("&Save", files.save, shortcut=Key.Save, icon="save")
    new = partial(partial, files.new)
    menu.addAction(command("&New Supply Network", new("supply"), shortcut=Key.New, icon="new"))
    menu.addAction(
        command("New &Distribution Network", new("distribution"), shortcut="Ctrl+Shift+N")
    )
    menu.addAction(opening)
    for title, fill in (("Open &Recent", _list_recent), ("Open E&xample", _list_examples)):
        submenu = menu.addMenu(title)
        submenu.aboutToShow.connect(partial(fill, window, submenu))
    menu.addAction(command("Recover Unsaved &Work…", partial(_recover, window)))
    menu.addSeparator()
    menu.addAction(saving)
    menu.addAction(editing("Save &As…", files.save_as, shortcut="Ctrl+Shift+S"))
    menu.addMenu(window.export_menu)
    menu.addSeparator()
    menu.addAction(editing("&Close Project", files.close_project, shortcut="Ctrl+W"))
    menu.addAction(command("&Quit", window.close, shortcut="Ctrl+Q"))
    window.toolbar.addActions([opening, saving])

    exports = window.export_menu
    exports.addAction(
        command(
            "&EPANET File (.inp)…",
            partial(_export_inp, window),
            enabled_when=lambda: isinstance(window.document.project, DistributionProject),
        )
    )
    for name in ("PNG", "SVG"):
        exports.addAction(editing(f"Map as &{name}…", partial(_export_map, window, name)))
    exports.addSeparator()


def _list_recent(window: "MainWindow", menu: QMenu) -> None:
    menu.clear()
    for path in window.preferences.recent:
        text = menu_text(f"{path.name}  —  {path.parent}")
        menu.addAction(action(menu, text, partial(window.open_path, path)))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def _list_examples(window: "MainWindow", menu: QMenu) -> None:
    for path, project in examples().items() if menu.isEmpty() else ():
        menu.addAction(action(menu, menu_text(project.name), partial(window.open_path, path)))


def _recover(window: "MainWindow") -> None:
    if window.files.autosave.abandoned():
        window.files.offer_recovery()
    else:
        window.say("There is no unsaved work to recover.")


def _export_map(window: "MainWindow", name: str) -> None:
    ending = f".{name.lower()}"
    suggested = window.files.suggested(ending)
    if path := dialogs.file_to_save(window, "Export Map", f"{name} (*{ending})", suggested):
        export_map(window.canvas, path)
        window.say(f"Exported {path}")


def _export_inp(window: "MainWindow") -> None:
    from waterapp.formats.inp import write_inp

    project, suggested = window.document.project, window.files.suggested(".inp")
    assert isinstance(project, DistributionProject)
    if suggested.exists():  # most likely the file that it came from
        suggested = window.files.suggested("-edited.inp")
    if path := dialogs.file_to_save(window, "Export Network", "EPANET files (*.inp)", suggested):
        if notes := write_inp(project, path):
            window.notice.tell("\n".join(notes))
        window.say(f"Exported {path}")
