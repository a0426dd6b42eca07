"""Pasting into a supply project whose units or dates are not those of the copy."""

from contextlib import suppress

from waterapp.editing.convert import with_numbers_converted, with_timeline
from waterapp.errors import InputError
from waterapp.project import copying
from waterapp.project.network import Project
from waterapp.project.supply.schema import SupplyProject


def paste(project: Project, piece: Project, dx: float, dy: float) -> copying.Pasted:
    """As `copying.paste`, with volumes and flows converted, and series kept to their dates.

    A series that does not cover the project's dates comes as it is, with a warning.
    """
    notes = []
    if isinstance(project, SupplyProject) and isinstance(piece, SupplyProject) and project.nodes:
        volume, step, flow = piece.units.volume, piece.time.step, piece.unit("flow").symbol
        if piece.series and not project.series and step == project.time.step:
            if piece.time != project.time:
                notes.append("The project has taken the dates of the series that were pasted.")
            project = project.model_copy(update={"time": piece.time})
        with suppress(InputError):
            piece, notes_on_dates = with_timeline(piece, project.time)
            notes += notes_on_dates
        piece = piece.changed(units=piece.units.changed(volume=project.units.volume))
        piece = with_numbers_converted(piece, volume, step)
        if flow != piece.unit("flow").symbol:
            notes.append(f"Converted from {flow} to {piece.unit('flow').symbol}.")
    pasted = copying.paste(project, piece, dx, dy)
    return pasted._replace(warnings=notes + pasted.warnings)
