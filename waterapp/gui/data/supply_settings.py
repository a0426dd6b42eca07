"""The name, units and dates of a supply project, and what a change does to its numbers."""

from PySide6.QtWidgets import QCheckBox

from waterapp.editing.convert import (
    at_step,
    span_text,
    step_notes,
    with_numbers_converted,
    with_timeline,
)
from waterapp.errors import InputError
from waterapp.formats.tables.periods import Fill
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.spacing import edges_of
from waterapp.gui.data.dialog import ProjectDialog, column, halves, heading, note
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.supply.schema import SupplyProject


class SupplySettingsDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Project Settings", 760, 580)
        self._before: SupplyProject = self.draft
        self._step = self.draft.time.step
        self.about = self.form(only=["name", "description"])
        self.units, self.time = self.form("units"), self.form("time")
        self.span = note()
        self.convert = QCheckBox("Con&vert the numbers, so that they mean the same water")
        self.convert.setChecked(True)
        self.lengthen = QCheckBox("&Lengthen the series with the mean of each calendar month")
        self.effects = plain_label(wrap=True)
        sides = halves(
            column(heading("Units"), self.units, None),
            column(heading("Time"), self.time, self.span),
        )
        self.lay_out(column(self.about, sides, self.convert, self.lengthen, self.effects, None))
        for box in (self.convert, self.lengthen):
            box.hide()
            box.toggled.connect(self.draft_changed)
        self.draft_changed()

    def draft_changed(self) -> None:
        if self.draft.time.step != self._step:
            self._step = self.draft.time.step
            if self.attempt(self._keep_dates):
                return
        self.span.setText(f"From {span_text(edges_of(self.draft.time))}.")
        self.effects.clear()
        self.attempt(lambda: self.effects.setText("\n".join(self._outcome()[1])))

    def _keep_dates(self) -> None:
        old = self._before.time
        self.put(("time",), old if old.step == self._step else at_step(old, self._step))

    def _outcome(self) -> tuple[SupplyProject, list[str]]:
        old, new = self._before, self.draft
        changed = (old.units.volume, old.time.step) != (new.units.volume, new.time.step)
        self.convert.setVisible(changed and bool(old.nodes or old.series))
        fill: Fill | None = "seasonal" if self.lengthen.isChecked() else None
        try:
            project, said = with_timeline(new.changed(time=old.time), new.time, fill)
        except Unsettled as error:
            self.lengthen.show()
            raise InputError(f"{error} Lengthen them, or import a longer record.") from error
        before, after = (each.unit("flow").symbol for each in (old, new))
        if changed and self.convert.isChecked():
            project = with_numbers_converted(project, old.units.volume, old.time.step)
            said.append(
                f"Inflows, demands and link capacities are converted from {before} to {after}."
            )
            if old.units.volume != new.units.volume:
                said[-1] += " Volumes and the prices of water are converted too."
            if old.time.step != new.time.step:
                said[-1] += (
                    " Evaporation and penalties on stored volume follow the period's length."
                )
            if old.time.step != new.time.step and old.rules:
                said[-1] += " So do the delays and period numbers of rules, to the nearest period."
            if old.batch:
                said[-1] += " The values in the batch are converted likewise."
            said += step_notes(old, project)
        elif changed:
            said.append(f"Each typed number stays as it is: 10 {before} becomes 10 {after}.")
        if old.units.currency != new.units.currency:
            said.append("The currency is only a label: no price is converted.")
        return project, said

    def finish(self) -> None:
        self.workspace.document.apply(self.step, self._outcome()[0])
