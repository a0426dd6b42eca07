"""The dialog that asks for a study's settings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, get_args, get_origin

from PySide6.QtWidgets import QLayout

from waterapp.gui.data.dialog import Dialog, column, note, row
from waterapp.gui.forms.editor import link_button
from waterapp.gui.forms.part_form import PartForm
from waterapp.project.fields import Part, Whole, spec, specs
from waterapp.project.network import Project, Ref

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


class Computing(Part):
    seed: Whole = spec(0, "Seed", "The same seed gives the same numbers.", low=0)
    jobs: Whole | None = spec(
        None, "Cores", "If empty: all of them. The numbers do not depend on it.", low=1
    )


def _rounded(settings: Part, project: Project) -> Part:
    """A default of 14 m is offered as 19.9 psi, and not to twelve digits."""
    shown = {
        name: float(f"{field.default * factor:.3g}") / factor
        for name, field in specs(settings).items()
        if field.unit and field.default and getattr(settings, name) == field.default
        if isinstance(field.default, float) and (factor := project.unit(field.unit).factor) != 1
    }
    return settings.changed(**shown)


def _with_selection(settings: Part, selection: Sequence[Ref]) -> Part:
    """The selected nodes fill the settings that name nodes: one each, or all in the first list."""
    ids = [ref.id for ref in selection if ref.kind == "node"]
    fields = [field for field in specs(settings).values() if field.refers_to == "node"]
    single = [field.name for field in fields if get_origin(field.annotation) is not tuple]
    if single:
        return settings.changed(**dict(zip(single, ids, strict=False)))
    return settings.changed(**{fields[0].name: ids}) if fields and len(ids) > 1 else settings


class SettingsDialog(Dialog):
    """Shows the settings that have no group. The rest are folded away, and one whose group is
    the name of a method is shown only with that method."""

    def __init__(
        self, runs: "Runs", title: str, settings: Part, computing: Computing, about: str
    ) -> None:
        super().__init__(runs.workspace.parent, title, 440, 100)
        project, self._fields = runs.document.project, specs(settings)
        self.chosen: list[tuple[str, Project]] = [(project.name, project)]
        """The projects to run, with their names."""
        # A form has no editor for a mapping, which is for the command line.
        typed = {n: f for n, f in self._fields.items() if get_origin(f.annotation) is not dict}
        plain = [name for name, field in typed.items() if field.group is None]
        settings = _with_selection(_rounded(settings, project), runs.document.selection)
        self.form = PartForm(settings, project, only=plain)
        self.form.setMinimumWidth(420)
        self.computing = PartForm(computing, project)
        self.more = link_button("", self._fold)
        self.details: dict[str, PartForm] = {}
        for group in dict.fromkeys(field.group for field in self._fields.values() if field.group):
            names = [name for name, field in self._fields.items() if field.group == group]
            self.details[group] = PartForm(settings, project, only=names)
        self._unfolded = False
        self.ok.setText(title)
        folded = (self.computing, *self.details.values())
        self.lay_out(column(note(about), self.form, row(self.more, None), *folded))
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.form.edited.connect(self._show_details)
        self._show_details()

    @property
    def settings(self) -> Part:
        values = {
            name: getattr(self.details[field.group].part, name)
            for name, field in self._fields.items()
            if field.group
        }
        return self.form.part.changed(**values)

    def fits(self, group: str | None) -> bool:
        """Whether the settings of a group matter with the chosen method."""
        method = self._fields.get("method")
        methods = get_args(method.annotation) if method else ()
        return group not in methods or group == self.form.part.method

    def _fold(self) -> None:
        self._unfolded = not self._unfolded
        self._show_details()

    def _show_details(self) -> None:
        self.more.setText("▾ Fewer settings" if self._unfolded else "▸ More settings")
        self.computing.setVisible(self._unfolded)
        for group, form in self.details.items():
            form.setVisible(self._unfolded and self.fits(group))
