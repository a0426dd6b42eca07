"""The dialog on the years that a plan looks ahead."""

from datetime import date

from waterapp.gui.data.dialog import ProjectDialog, button, column, note, row
from waterapp.gui.workspace import Workspace
from waterapp.project.fields import specs
from waterapp.project.supply.planning import Plan


class HorizonDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Planning Horizon", 480, 340)
        had_one = self.draft.plan is not None
        usual = Plan(start=date.today().year + 1, years=30, discount_rate=0.04)
        self.draft = self.draft.changed(plan=self.draft.plan or usual)
        body = column(
            note(
                "The years that Run ▸ Plan looks ahead. A demand's growth, and the option that"
                " makes a link or a reservoir a work to choose, are in the inspector."
            )
        )
        self.fields = {name: self.form("plan", only=[name]) for name in specs(Plan)}
        for name, form in self.fields.items():
            body.addWidget(form)
            if help := specs(Plan)[name].help:
                body.addWidget(note(help))
        remove = button("Remove the Horizon", self._remove)
        remove.setEnabled(had_one)
        self._removed = False
        self.lay_out(column(body, None, row(remove, None)))

    def _remove(self) -> None:
        self._removed = True
        self.accept()

    def finish(self) -> None:
        if self._removed:
            self.draft = self.draft.changed(plan=None)
        super().finish()
