"""Asking where to write the one-page bulletin of a result, and writing it."""

from waterapp.gui import dialogs
from waterapp.gui.workspace import Workspace
from waterapp.results.report.bulletin import BULLETIN_FORMS, write_bulletin
from waterapp.results.result import Result


def export_bulletin(workspace: Workspace, result: Result) -> None:
    suggested = workspace.files.suggested(" bulletin.pdf")
    if path := dialogs.file_to_save_as(workspace.parent, "Bulletin", BULLETIN_FORMS, suggested):
        write_bulletin(result, path)
        workspace.say(f"Wrote {path}.")
