"""The Edit menu, and the map's context menu, which offers the same commands."""

from collections.abc import Callable, Set
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from waterapp.gui import clipboard
from waterapp.gui.actions import action
from waterapp.gui.menus import background
from waterapp.gui.step_names import step_name
from waterapp.gui.text import menu_text, plain_tip
from waterapp.project import drawing, edits
from waterapp.project.element_types import link_types, node_types
from waterapp.project.network import Project, Ref
from waterapp.project.retyping import type_notes

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

Key = QKeySequence.StandardKey


def install(window: "MainWindow") -> None:
    EditMenu(window)


class EditMenu(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._document = window, window.document
        self._menu = window.menus["Edit"]
        self.context_menu = QMenu(window)
        self._add_history()
        self._add_clipboard()
        self._add_shaping()
        self._add_separator()
        self._add("Select &All", self._select_all, Key.SelectAll, needs=None, on_map=True)
        self._menu.addAction(action(window, "&Find…", window.finder.start, shortcut=Key.Find))
        self._add("Automatic La&yout", self._lay_out, "Ctrl+L", needs=None)
        self._menu.addMenu(background.menu(window))
        window.canvas.menu_wanted.connect(self._pop_up)

    def _add_history(self) -> None:
        window, history = self._window, self._document.history
        self._undo = action(
            window, "&Undo", history.undo, shortcut=Key.Undo, icon="undo",
            enabled_when=history.canUndo,
        )  # fmt: skip
        self._redo = action(
            window, "&Redo", history.redo, shortcut=[Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"],
            icon="redo", enabled_when=history.canRedo,
        )  # fmt: skip
        history.undoTextChanged.connect(self._name_steps)
        history.redoTextChanged.connect(self._name_steps)
        for holder in (self._menu, window.toolbar):
            holder.addActions([self._undo, self._redo])
            holder.addSeparator()

    def _add_clipboard(self) -> None:
        window = self._window
        on_map = partial(self._add, on_map=True)
        on_map("Cu&t", partial(clipboard.cut, window.workspace), Key.Cut)
        on_map("&Copy", partial(clipboard.copy, window.workspace), Key.Copy)
        on_map("&Paste", partial(clipboard.paste, window.workspace), Key.Paste, needs=None)
        self._add("D&uplicate", partial(clipboard.duplicate, window.workspace), "Ctrl+D")
        on_map("&Delete", partial(clipboard.delete, window.workspace), ["Del", "Backspace"])
        self._add_separator()

    def _add_separator(self) -> None:
        self._menu.addSeparator()
        self.context_menu.addSeparator()

    def _add_shaping(self) -> None:
        on_links = partial(self._add, needs="link", on_map=True)
        self._add("Re&name", partial(self._window.inspect, "id"), "F2", on_map=True)
        on_links("Re&verse", partial(self._edit_links, "Reverse", drawing.reverse), "R")
        on_links("&Straighten", partial(self._edit_links, "Straighten", drawing.straighten), None)
        measure = partial(self._edit_links, "Measure", drawing.lengths_from_map)
        self._measure = on_links("Take &Length from Map", measure, None)
        self._types = self._menu.addMenu("Chan&ge Type")
        self._types.aboutToShow.connect(self._list_types)
        self.context_menu.addMenu(self._types)
        self._document.changed.connect(self._follow_document)
        self._document.selection_changed.connect(self._follow_document)

    def _add(
        self,
        text: str,
        slot: Callable[[], object],
        shortcut: Any,
        *,
        needs: str | None = "",
        on_map: bool = False,
    ) -> QAction:
        """`needs` is the kind that must be selected: "" for any, None for no selection at all.

        A key `on_map` works only while the map has the focus, as tables have their own use for it.
        """
        window = self._window

        def enabled() -> bool:
            if needs is None:
                return window.editing
            return any(needs in ("", ref.kind) for ref in self._document.selection)

        command = action(window, text, slot, shortcut=shortcut, enabled_when=enabled)
        if on_map:
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            window.canvas.addAction(command)
        self._menu.addAction(command)
        self.context_menu.addAction(command)
        return command

    def _selected(self, kind: str) -> set[Ref]:
        return {ref for ref in self._document.selection if ref.kind == kind}

    def _name_steps(self) -> None:
        history = self._document.history
        for command, verb, step in (
            (self._undo, "Undo", history.undoText()),
            (self._redo, "Redo", history.redoText()),
        ):
            command.setText(f"&{verb} {menu_text(step)}".strip())
            command.setIconText(verb)
            command.setToolTip(plain_tip(f"{verb} {step}"))

    def _follow_document(self) -> None:
        self._measure.setVisible(self._document.project.kind == "distribution")
        self._types.setEnabled(len({ref.kind for ref in self._document.selection}) == 1)

    def _pop_up(self, at: QPoint) -> None:
        self.context_menu.popup(at)

    def _select_all(self) -> None:
        project = self._document.project
        self._document.select(element.ref for element in edits.every_element(project))

    def _edit_links(self, verb: str, edit: Callable[[Project, Set[Ref]], Project]) -> None:
        links = self._selected("link")
        self._document.apply(step_name(verb, links), edit(self._document.project, links))

    def _list_types(self) -> None:
        self._types.clear()
        project = self._document.project
        for type in node_types(project) if self._selected("node") else link_types(project):
            change, icon = partial(self._change_type, type), f"{project.kind}-{type}"
            self._types.addAction(action(self._types, type.capitalize(), change, icon=icon))

    def _change_type(self, type: str) -> None:
        refs = set(self._document.selection)
        changed = drawing.change_type(self._document.project, refs, type)
        notes = type_notes(self._document.project, changed, refs)
        self._document.apply(f"{step_name('Change', refs)} to {type}", changed)
        if notes:
            self._window.notice.tell("\n".join(notes))

    def _lay_out(self) -> None:
        """The selected nodes if there are several, or else all."""
        from waterapp.project.layout import laid_out

        nodes = self._selected("node")
        only = nodes if len(nodes) > 1 else None
        self._document.apply("Automatic layout", laid_out(self._document.project, only))
        self._window.canvas.zoom_to()
