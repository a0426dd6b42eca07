"""New, Open, Save and Recover, with the questions that keep work from being lost."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from waterapp.bundled import bundled
from waterapp.errors import InputError
from waterapp.formats.projects import is_foreign, load
from waterapp.gui import dialogs
from waterapp.gui.session.disk_watch import DiskWatch
from waterapp.gui.session.recovery import Autosave, Draft
from waterapp.gui.session.run_history import RunHistory
from waterapp.gui.text import finish_typing
from waterapp.gui.workspace import Workspace
from waterapp.project.fields import specs
from waterapp.project.files import save
from waterapp.project.kinds import KINDS
from waterapp.wording import counted

_OPENS = "Projects, EPANET files and Pywr models (*.json *.inp *.INP);;All files (*)"


class Files(QObject):
    saved = Signal()
    closed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.parent)
        self._workspace, self._document = workspace, workspace.document
        self._source: Path | None = None
        """The example or imported file behind a project that has no file of its own yet."""
        self.watch = DiskWatch(self)
        self.watch.changed.connect(self._tell_of_change_on_disk)
        folder = workspace.preferences.folder / "recovery"
        self.autosave = Autosave(self._document, folder, lambda: self.watch.digest)
        self.autosave.failed.connect(workspace.say)
        self._document.replaced.connect(self._follow_document)
        self.runs = RunHistory(self._document)
        self.runs.said.connect(workspace.notice.tell)

    @property
    def title(self) -> str:
        path = self._document.path
        return path.name if path else " ".join(self._document.project.name.split())[:80]

    @property
    def folder(self) -> Path:
        """Where a file dialog starts."""
        paths = [self._document.path, *self._workspace.preferences.recent]
        return next((path.parent for path in paths if path), Path.home())

    def suggested(self, ending: str) -> Path:
        """A name for a file made from this project."""
        known = self._document.path or self._source
        stem = known.stem if known else re.sub(r"[^\w-]+", " ", self.title).strip() or "Untitled"
        return self.folder / f"{stem}{ending}"

    def new(self, kind: str) -> None:
        if self.may_discard():
            self._document.reset(KINDS[kind].model_validate({}))

    def close_project(self) -> None:
        if self.may_discard():
            self._document.reset(KINDS["supply"].model_validate({}))
            self.closed.emit()

    def choose_and_open(self) -> None:
        if path := dialogs.file_to_open(self._workspace.parent, "Open", _OPENS, self.folder):
            self.open(path)

    def open(self, path: Path) -> bool:
        path = path.absolute()
        if not self.may_discard():
            return False
        try:
            with _waiting():
                project = load(path)
        except InputError as error:
            dialogs.warn(self._workspace.parent, str(error))
            return False
        example = bundled("projects").resolve() in path.resolve().parents
        foreign = is_foreign(path)
        self._document.reset(project, None if example or foreign else path)
        if foreign and project.kind == "supply":
            self._workspace.notice.tell(project.description.partition("\n")[0])
        self._source = path
        if not example:
            self._workspace.preferences.remember(path)
        return True

    def save(self) -> bool:
        path = self._document.path
        if path is None:
            return self.save_as()
        if path.exists() and self.watch.differs():
            question = f"Another program has changed {path.name}. Saving will undo its changes."
            answer = dialogs.ask(
                self._workspace.parent, question, ["Save As…", "Overwrite", "Cancel"]
            )
            if answer != "Overwrite":
                return answer != "Cancel" and self.save_as()
        return self._write(path)

    def save_as(self) -> bool:
        filters, suggested = "waterapp projects (*.json)", self.suggested(".json")
        if is_foreign(suggested):
            suggested = self.suggested("-waterapp.json")
        path = dialogs.file_to_save(self._workspace.parent, "Save As", filters, suggested)
        return path is not None and self._write(path.absolute())

    def may_discard(self) -> bool:
        """Whether the project and its runs are saved, or the user has let them go."""
        finish_typing()
        unkept = counted(len(self.runs.unkept()), "run") if self.runs.unkept() else ""
        if not (self._document.modified or unkept):
            return True
        question = f"Save the changes to {self.title}{f', and keep its {unkept}' * bool(unkept)}?"
        if not self._document.modified:
            question = f"Save {self.title}, to keep its {unkept}?"
        answer = dialogs.ask(self._workspace.parent, question, ["Save", "Discard", "Cancel"])
        return self.save() and not self.runs.unkept() if answer == "Save" else answer == "Discard"

    def offer_recovery(self) -> bool:
        """Ask about each abandoned draft, until one is taken. The rest are kept."""
        return any(map(self._offer, self.autosave.abandoned()))

    def _offer(self, draft: Draft) -> bool:
        path, digest = draft.origin()
        try:
            project = load(draft.file)
        except InputError as error:
            question = f"Unsaved work was found, but it cannot be opened.\n\n{error}"
            if (
                dialogs.ask(self._workspace.parent, question, ["Keep", "Discard", "Later"])
                == "Discard"
            ):
                draft.delete()
            return False
        question = (
            f"waterapp stopped with unsaved changes to {path.name if path else project.name}."
            f"\n\nThey were kept at {draft.time:%H:%M on %d %B %Y}. Recover them?"
        )
        answer = dialogs.ask(self._workspace.parent, question, ["Recover", "Discard", "Later"])
        if answer == "Discard":
            draft.delete()
        if answer != "Recover" or not self.may_discard():
            return False
        self._document.reset(project, path)
        self._document.history.resetClean()
        self.watch.watch(path, digest)
        if self.autosave.flush():
            draft.delete()
        return True

    def _write(self, path: Path) -> bool:
        project = self._document.project
        if path != self._document.path and project.name == specs(project)["name"].default:
            project = project.changed(name=path.stem)
        try:
            with _waiting():
                save(project, path)
        except InputError as error:
            dialogs.warn(self._workspace.parent, str(error))
            return False
        self._document.apply("Name the project after its file", project)
        self._document.path = path
        self._document.history.setClean()
        self.autosave.flush()
        self.watch.watch(path)
        self._workspace.preferences.remember(path)
        self._workspace.notice.hide()
        self.runs.keep(*self.runs.finished())
        with _waiting():
            self.runs.flush()
        self.saved.emit()
        self._workspace.say(f"Saved {path}")
        return True

    def _follow_document(self) -> None:
        self._source = None
        self.watch.watch(self._document.path)
        self._workspace.notice.hide()

    def _tell_of_change_on_disk(self) -> None:
        path, notice = self._document.path, self._workspace.notice
        if path and path.exists():
            text = f"Another program has changed {path.name}."
            notice.tell(text, {"Reload": lambda: self.open(path)})
        elif path:
            self._document.history.resetClean()  # the window now holds the only copy
            notice.tell(f"{path.name} was moved or deleted.", {"Save": self.save})


@contextmanager
def _waiting() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()
