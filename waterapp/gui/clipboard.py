"""Copy, paste, duplicate and delete."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QGuiApplication

from waterapp.gui import dialogs
from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.step_names import step_name
from waterapp.gui.workspace import Workspace
from waterapp.project import copying, edits
from waterapp.project.files import dumps, loads
from waterapp.project.network import Project
from waterapp.wording import counted

_MOST_NAMED = 12
_ASIDE = 40
"""How many pixels a copy stands from what is there."""


def copy(workspace: Workspace) -> None:
    piece = copying.excerpt(workspace.document.project, workspace.document.selection)
    # As text: a QMimeData made in Python can outlive the interpreter, and crash the exit.
    QGuiApplication.clipboard().setText(dumps(piece))
    workspace.say(f"Copied {counted(len(piece.nodes) + len(piece.links), 'element')}.")


def cut(workspace: Workspace) -> None:
    copy(workspace)
    delete(workspace, "Cut")


def paste(workspace: Workspace) -> None:
    """At the pointer, or else in the middle of the map. A copied table is imported as series."""
    held = QGuiApplication.clipboard().text().strip()
    if not (held.startswith("{") and '"waterapp"' in held):
        if "\n" in held and workspace.document.project.kind == "supply":
            from waterapp.gui import data

            data.paste_series(workspace)
        else:
            workspace.say("There are no elements on the clipboard.")
        return
    piece, canvas = loads(held), workspace.canvas
    if not piece.nodes:
        return
    if not workspace.document.project.nodes:
        _add(workspace, "Paste", piece, 0, 0)
        canvas.zoom_to()
        return
    pointer = canvas.tool.pointer
    x, y = canvas.view.place(QPointF(canvas.rect().center()) if pointer is None else pointer)
    places = Geometry(piece).nodes
    middle_x, middle_y = ((places.min(axis=0) + places.max(axis=0)) / 2).tolist()
    _add(workspace, "Paste", piece, x - middle_x, y - middle_y)


def duplicate(workspace: Workspace) -> None:
    piece = copying.excerpt(workspace.document.project, workspace.document.selection)
    _add(workspace, "Duplicate", piece, 0, 0)


def delete(workspace: Workspace, verb: str = "Delete") -> None:
    project, refs = workspace.document.project, set(workspace.document.selection)
    name = step_name(verb, refs)
    if dependents := edits.dependents(project, refs):
        lines = [f"•  {each}" for each in dependents[:_MOST_NAMED]]
        if len(dependents) > _MOST_NAMED:
            lines.append(f"… and {len(dependents) - _MOST_NAMED:,} more")
        question = f"{name}? This also removes or changes:\n\n" + "\n".join(lines)
        if dialogs.ask(workspace.parent, question, [verb, "Cancel"]) != verb:
            return
    workspace.document.apply(name, edits.remove(project, refs))


def _add(workspace: Workspace, verb: str, piece: Project, dx: float, dy: float) -> None:
    from waterapp.editing.paste import paste as paste_converted

    project, canvas = workspace.document.project, workspace.canvas
    if not piece.nodes:
        return
    if project.nodes:
        lead, step = piece.nodes[0], canvas.view.round_length(_ASIDE)
        taken = {canvas.view.rounded((node.x, node.y)) for node in project.nodes}
        while (at := canvas.snapped((lead.x + dx, lead.y + dy))) in taken:
            dx, dy = dx + step, dy - step
        dx, dy = at[0] - lead.x, at[1] - lead.y
    pasted = paste_converted(project, piece, dx, dy)
    workspace.document.apply(step_name(verb, pasted.refs), pasted.project)
    workspace.document.select(pasted.refs)
    if pasted.warnings:
        workspace.notice.tell(" ".join(pasted.warnings))
