"""The open project, its undo history and its selection. Every panel watches one Document."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from waterapp.project.edits import elements
from waterapp.project.network import Project, Ref
from waterapp.project.rule_edits import without_abandoned_variables

Renames = dict[Ref, Ref]


class Document(QObject):
    """Lives as long as the window; opening a file replaces what it holds."""

    changed = Signal()
    """The project is a new one, by an edit, an undo or `reset`. Untouched parts are the same."""
    replaced = Signal()
    """Another project was opened. Sent before `changed`."""
    renamed = Signal(object, object)
    """An element's old Ref and its new one, by an edit or an undo. Sent before `changed`."""
    selection_changed = Signal()

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = project
        self.path: Path | None = None
        self.selection: tuple[Ref, ...] = ()
        self.history = QUndoStack(self)

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    def reset(self, project: Project, path: Path | None = None) -> None:
        self.select(())
        self.project, self.path = project, path
        self.history.clear()
        self.replaced.emit()
        self.changed.emit()

    def apply(self, name: str, project: Project, renames: Renames | None = None) -> None:
        """Make `project` the current one, as one step that Undo calls `name`."""
        project = without_abandoned_variables(self.project, project)
        if project is not self.project and project != self.project:
            self.history.push(_Step(name, self, project, renames or {}))

    def select(self, refs: Iterable[Ref]) -> None:
        selection = tuple(dict.fromkeys(refs))
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def _show(self, project: Project, renames: Renames) -> None:
        same_elements = project.nodes is self.project.nodes and project.links is self.project.links
        self.project = project
        before = self.selection
        if before and (renames or not same_elements):
            followed = [renames.get(ref, ref) for ref in before]
            there = {element.ref for element in elements(project, followed)}
            self.selection = tuple(ref for ref in followed if ref in there)
        for old, new in renames.items():
            self.renamed.emit(old, new)
        self.changed.emit()
        if self.selection != before:
            self.selection_changed.emit()


class _Step(QUndoCommand):
    def __init__(self, name: str, document: Document, after: Project, renames: Renames) -> None:
        super().__init__(name.replace("\n", " "))
        self._document, self._renames = document, renames
        self._before, self._after = document.project, after

    def redo(self) -> None:
        self._document._show(self._after, self._renames)

    def undo(self) -> None:
        self._document._show(self._before, {new: old for old, new in self._renames.items()})
