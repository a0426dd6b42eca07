"""Pasting into a supply project whose units or dates are not those of the copy."""

from waterapp.editing.convert import at_step, step_notes, with_numbers_converted, with_timeline
from waterapp.errors import InputError
from waterapp.project import copying
from waterapp.project.network import Project
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Step


def paste(project: Project, piece: Project, dx: float, dy: float) -> copying.Pasted:
    """As `copying.paste`, with volumes and flows converted, and series kept to their dates.

    A series that does not cover the project's dates comes as it is, with a warning.
    """
    notes = []
    if isinstance(project, SupplyProject) and isinstance(piece, SupplyProject) and project.nodes:
        copied = piece
        volume, step, flow = piece.units.volume, piece.time.step, piece.unit("flow").symbol
        if piece.series and not project.series and step == project.time.step:
            if piece.time != project.time:
                notes.append("The project has taken the dates of the series that were pasted.")
            project = project.model_copy(update={"time": piece.time})
        try:
            piece, notes_on_dates = with_timeline(piece, project.time)
        except InputError:  # its series keep their own dates, but must take the project's step
            piece, notes_on_dates = _at_step(piece, project.time.step)
        notes += notes_on_dates
        piece = piece.changed(units=piece.units.changed(volume=project.units.volume))
        piece = with_numbers_converted(piece, volume, step)
        if flow != piece.unit("flow").symbol:
            notes.append(f"Converted from {flow} to {piece.unit('flow').symbol}.")
        notes += step_notes(copied, piece)
        if piece.units.currency != project.units.currency:
            notes.append(f"Prices in {piece.units.currency} are not converted.")
    pasted = copying.paste(project, piece, dx, dy)
    return pasted._replace(warnings=notes + pasted.warnings)


def _at_step(piece: SupplyProject, step: Step) -> tuple[SupplyProject, list[str]]:
    if piece.time.step == step:
        return piece, []
    try:
        return with_timeline(piece, at_step(piece.time, step))
    except InputError:
        relabelled = piece.changed(time=piece.time.changed(step=step))
        return relabelled, [f"The series are too short to be regrouped into {step}s."]
