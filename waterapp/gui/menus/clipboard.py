"""Copy, paste, duplicate and delete."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF
from PySide6.QtGui import QGuiApplication

from waterapp.gui import dialogs
from waterapp.gui.canvas.geometry import Geometry
from waterapp.gui.step_names import step_name
from waterapp.project import copying, edits
from waterapp.project.files import dumps, loads
from waterapp.project.network import Project
from waterapp.wording import counted

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow

_MOST_NAMED = 12
_ASIDE = 40
"""How many pixels a copy stands from what is there."""


def copy(window: "MainWindow") -> None:
    piece = copying.excerpt(window.document.project, window.document.selection)
    # As text: a QMimeData made in Python can outlive the interpreter, and crash the exit.
    QGuiApplication.clipboard().setText(dumps(piece))
    window.say(f"Copied {counted(len(piece.nodes) + len(piece.links), 'element')}.")


def cut(window: "MainWindow") -> None:
    copy(window)
    delete(window, "Cut")


def paste(window: "MainWindow") -> None:
    """At the pointer, or else in the middle of the map. A copied table is imported as series."""
    held = QGuiApplication.clipboard().text().strip()
    if not (held.startswith("{") and '"waterapp"' in held):
        if "\n" in held and window.document.project.kind == "supply":
            from waterapp.gui import data

            data.paste_series(window)
        else:
            window.say("There are no elements on the clipboard.")
        return
    piece, canvas = loads(held), window.canvas
    if not piece.nodes:
        return
    if not window.document.project.nodes:
        _add(window, "Paste", piece, 0, 0)
        canvas.zoom_to()
        return
    pointer = canvas.tool.pointer
    x, y = canvas.view.place(QPointF(canvas.rect().center()) if pointer is None else pointer)
    places = Geometry(piece).nodes
    middle_x, middle_y = ((places.min(axis=0) + places.max(axis=0)) / 2).tolist()
    _add(window, "Paste", piece, x - middle_x, y - middle_y)


def duplicate(window: "MainWindow") -> None:
    piece = copying.excerpt(window.document.project, window.document.selection)
    _add(window, "Duplicate", piece, 0, 0)


def delete(window: "MainWindow", verb: str = "Delete") -> None:
    project, refs = window.document.project, set(window.document.selection)
    name = step_name(verb, refs)
    if dependents := edits.dependents(project, refs):
        lines = [f"•  {each}" for each in dependents[:_MOST_NAMED]]
        if len(dependents) > _MOST_NAMED:
            lines.append(f"… and {len(dependents) - _MOST_NAMED:,} more")
        question = f"{name}? This also removes or changes:\n\n" + "\n".join(lines)
        if dialogs.ask(window, question, [verb, "Cancel"]) != verb:
            return
    window.document.apply(name, edits.remove(project, refs))


def _add(window: "MainWindow", verb: str, piece: Project, dx: float, dy: float) -> None:
    from waterapp.studies import pasting

    project, canvas = window.document.project, window.canvas
    if not piece.nodes:
        return
    if project.nodes:
        lead, step = piece.nodes[0], canvas.view.round_length(_ASIDE)
        taken = {canvas.view.rounded((node.x, node.y)) for node in project.nodes}
        while (at := canvas.snapped((lead.x + dx, lead.y + dy))) in taken:
            dx, dy = dx + step, dy - step
        dx, dy = at[0] - lead.x, at[1] - lead.y
    pasted = pasting.paste(project, piece, dx, dy)
    window.document.apply(step_name(verb, pasted.refs), pasted.project)
    window.document.select(pasted.refs)
    if pasted.warnings:
        window.notice.tell(" ".join(pasted.warnings))
