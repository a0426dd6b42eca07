"""The dialog on what is to be sized, within which limits, and against which misfortunes."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QPlainTextEdit,
    QRadioButton,
    QSizePolicy,
    QTabWidget,
)

from waterapp.errors import InputError
from waterapp.formats.tables.files import Source
from waterapp.gui import dialogs
from waterapp.gui.data import catalogue
from waterapp.gui.data.columns import Column, ids_in, part_columns, titled
from waterapp.gui.data.design_cases import CaseDetails, case_columns
from waterapp.gui.data.design_works import works_page
from waterapp.gui.data.dialog import (
    TABLE_FILES,
    ProjectDialog,
    add_page,
    button,
    column,
    halves,
    heading,
    note,
    row,
)
from waterapp.gui.data.grid import Grid
from waterapp.gui.forms import PartForm
from waterapp.gui.forms.editor import sentence
from waterapp.gui.numbers import parse_number
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.hydraulics.works import PLACEHOLDER
from waterapp.project import edits
from waterapp.project.distribution.design import (
    Design,
    Group,
    JunctionLimits,
    Lining,
    PressureLimits,
    Size,
)
from waterapp.project.distribution.design_cases import Loading
from waterapp.project.distribution.design_checks import design_problems
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.units import stored
from waterapp.project.fields import Part, specs
from waterapp.wording import counted


def _first_design(project: DistributionProject) -> Design:
    """A network that was imported, or given its diameters, exists. One just drawn is to be laid."""
    drawn = project.new_element("pipe", "P", from_node="A", to_node="B").__dict__["diameter"]
    sizes = {pipe.diameter for pipe in project.pipes if pipe.diameter >= PLACEHOLDER}
    exists = bool(sizes and (project.sections or sizes != {drawn}))
    return Design(pressure=PressureLimits(min=20), keep_existing=exists)


class DesignDialog(ProjectDialog):
    def __init__(self, workspace: Workspace, price_list: Source | None = None) -> None:
        super().__init__(workspace, "Pipe Sizing", 1040, 640)
        had_design = self.draft.design is not None
        self.draft = self.draft.changed(design=self.draft.design or _first_design(self.draft))
        chosen = edits.elements(self.draft, workspace.document.selection)
        self._selected = {
            type: tuple(each.id for each in chosen if each.type == type)
            for type in ("pipe", "junction")
        }
        self.grids: dict[str, Grid] = {}
        self.tabs = QTabWidget()
        self.problems = plain_label(role="warning", wrap=True)
        add_page(self.tabs, "Pipes", self._pipes_page())
        add_page(self.tabs, "Sizes and Prices", self._sizes_page())
        add_page(self.tabs, "Other Works", works_page(self))
        add_page(self.tabs, "Limits", self._limits_page())
        add_page(self.tabs, "Loading Cases", self._loadings_page())
        add_page(self.tabs, "Objective and Uncertainty", self._objective_page())
        self.lay_out(column(self.tabs, self.problems, grow=self.tabs))
        if had_design:
            clear = button("Remove Sizing", self._remove)
            self.buttons.addButton(clear, self.buttons.ButtonRole.ResetRole)
        self.draft_changed()
        if price_list:
            self.tabs.setCurrentIndex(1)
            self._import(price_list)
        elif not had_design:
            self.tabs.setCurrentIndex(1)  # where it says that the prices are only an example
            self._use_example()

    def _fields(self, *names: str) -> PartForm:
        return self.form("design", only=names, grouped=False)

    def _switch(self, text: str, name: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(specs(Design)[name].help)
        box.setChecked(getattr(self.draft.design, name))
        box.toggled.connect(lambda on: self.put(("design", name), on))
        return box

    def add_grid(self, name: str, part: type[Part], blank: Any) -> Grid:
        columns = case_columns(self.draft) if part is Loading else part_columns(part, self.draft)
        grid = Grid(getattr(self.draft.design, name), columns, blank=blank)
        grid.model.edited.connect(lambda: self.put(("design", name), tuple(grid.rows)))
        grid.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.grids[name] = grid
        return grid

    def adder(self, text: str, type: str, name: str, rows: Any) -> QBoxLayout:
        """Buttons under a table: one adds `rows` for what is selected on the map."""
        grid, ids = self.grids[name], self._selected[type]
        add = button(text, lambda: grid.model.take([*grid.rows, *rows(ids)], set()))
        add.setEnabled(bool(ids))
        add.setToolTip(f"{counted(len(ids), type)} selected on the map")
        return row(add, button("Remove", grid.remove_rows), None)

    def _pipes_page(self) -> QBoxLayout:
        pipes = self.draft.design.pipes
        self._pipe_ids = dict.fromkeys(pipe.id for pipe in self.draft.pipes)
        self.all_pipes = QRadioButton(f"&All {counted(len(self._pipe_ids), 'pipe')}")
        self.some_pipes = QRadioButton("&Only these:")
        self.pipe_list = QPlainTextEdit(placeholderText="Ids, parted by spaces or semicolons")
        self.pipe_list.setTabChangesFocus(True)
        self.pipe_list.setPlainText("" if pipes == "all" else "; ".join(pipes))
        (self.all_pipes if pipes == "all" else self.some_pipes).setChecked(True)
        selected = self._selected["pipe"]
        use = button(
            f"Use the &Selection ({counted(len(selected), 'pipe')})",
            lambda: self.pipe_list.setPlainText("; ".join(selected)),
        )
        use.setEnabled(bool(selected))
        self.pipe_list.textChanged.connect(lambda: self.some_pipes.setChecked(True))
        for signal in (self.pipe_list.textChanged, self.all_pipes.toggled):
            signal.connect(lambda *_: self.attempt(self._take_pipes))
        self.keep = self._switch("A pipe may &keep its present size, for nothing", "keep_existing")
        self.smaller = self._switch("It may also be made s&maller, or closed", "allow_smaller")
        groups = self.add_grid("groups", Group, lambda rows: Group(name=f"Group {len(rows) + 1}"))
        adder = self.adder(
            "Group the Selection", "pipe", "groups",
            lambda ids: [Group(name=f"Group {len(groups.rows) + 1}", pipes=ids)],
        )  # fmt: skip
        which = (
            self.all_pipes,
            self.some_pipes,
            self.pipe_list,
            row(use, None),
            self.keep,
            self.smaller,
        )
        return halves(
            column(heading("Pipes to size"), *which, grow=self.pipe_list),
            column(
                heading("Groups"), note("Pipes that share one size."), groups, adder, grow=groups
            ),
        )

    def _take_pipes(self) -> None:
        text, some = self.pipe_list.toPlainText(), self.some_pipes.isChecked()
        self.put(("design", "pipes"), ids_in(text, self._pipe_ids, "pipe") if some else "all")

    def _sizes_page(self) -> QBoxLayout:
        sizes = self.add_grid("catalogue", Size, lambda _: Size(diameter=0, cost=0))
        self.sizes_note = note()
        tools = row(
            button("&Import…", self._choose_file),
            button("&Paste", lambda: self._import(catalogue.pasted())),
            button("&Example", self._use_example),
            button("Remove", sizes.remove_rows),
            None,
        )
        hint = note(
            "Give a catalogue of the sizes on sale, or a range in which any diameter may be chosen."
            " With both, only the catalogue's sizes within the range are used. A diameter of 0"
            " means not built. With the roughness of new pipe, an old one can be renewed at its"
            " present size."
        )
        return halves(
            column(heading("Catalogue"), sizes, tools, grow=sizes),
            column(
                hint, self._fields("currency"), self._fields("diameters"), self.sizes_note, None
            ),
        )

    def _choose_file(self) -> None:
        if path := dialogs.file_to_open(self, "Import a Catalogue", TABLE_FILES):
            self._import(path)

    def _use_example(self) -> None:
        self._import(catalogue.example())
        self.sizes_note.setText("The example's prices are invented. Put your own in their place.")

    def _import(self, source: Source) -> None:
        def take() -> None:
            if found := catalogue.read_asking(self, self.draft, source):
                grid.model.take(list(found.sizes), set())
                self.sizes_note.setText("\n".join(found.notes))

        grid = self.grids["catalogue"]
        grid.attempt(take)

    def _limits_page(self) -> QBoxLayout:
        grid = self.add_grid(
            "junction_pressures", JunctionLimits, lambda _: JunctionLimits(junction="?")
        )
        grid.model.show(grid.rows, [*grid.model.columns, self._head_column()])
        grid.model.columns = [
            replace(each, title=each.title.replace("imum pressure", "imum"))
            for each in grid.model.columns
        ]
        grid.fit_columns()

        def new_rows(ids: tuple[str, ...]) -> list[JunctionLimits]:
            listed = {limits.junction for limits in grid.rows}
            return [JunctionLimits(junction=id) for id in ids if id not in listed]

        adder = self.adder("Add the Selection", "junction", "junction_pressures", new_rows)
        hint = note("These take the place of the overall limits.")
        forms = (
            heading("Pressure everywhere"), self.form("design", "pressure"),
            heading("Velocity and cost"), self._fields("max_velocity", "max_cost"),
        )  # fmt: skip
        self.sustainable = self._switch("The design must last 14 &days", "sustainable")
        lasting = self.sustainable, note(self.sustainable.toolTip())
        page = halves(
            column(*forms, note("An empty field sets no limit."), *lasting, None),
            column(heading("Pressure at single junctions"), hint, grid, adder, grow=grid),
        )
        page.setStretch(0, 2)
        page.setStretch(1, 3)
        return page

    def _head_column(self) -> Column:
        """Many standards and benchmarks give a head, where the project keeps a pressure."""
        unit = self.draft.unit("length")
        elevations = {junction.id: junction.elevation for junction in self.draft.junctions}

        def head(limits: JunctionLimits) -> float | None:
            if limits.min is None or limits.junction not in elevations:
                return None
            return (limits.min + elevations[limits.junction]) * unit.factor

        def put(limits: JunctionLimits, text: str) -> JunctionLimits:
            if limits.junction not in elevations:
                raise InputError("Name a junction first.")
            level = stored(parse_number(text), unit.factor) if text else None
            return limits.changed(
                min=level if level is None else level - elevations[limits.junction]
            )

        tip = "The minimum pressure plus the elevation. Give either."
        return Column(titled("Minimum head", unit.symbol), head, put, numeric=True, tip=tip)

    def _loadings_page(self) -> QBoxLayout:
        grid = self.add_grid(
            "loadings", Loading, lambda rows: Loading(name=f"Case {len(rows) + 1}")
        )
        grid.view.setColumnWidth(3, 150)
        adder = self.adder(
            "Add a Fire at the Selection", "junction", "loadings",
            lambda ids: [Loading(name="Fire", junctions=ids, fire_flow=32, min_pressure=14)],
        )  # fmt: skip
        hint = note(
            "Further states that the pipes must carry: a peak, an outage, or a fire at each of some"
            " junctions in turn. Each starts with tanks and pumps as the network's own run leaves"
            " them at the highest demand, or at the time given. Type in the last row to add one."
        )
        self.case_details = CaseDetails(grid, self.draft)
        page = column(hint, grid, adder, self.case_details, grow=grid)
        self.case_details.setSizePolicy(grid.sizePolicy())
        page.setStretchFactor(self.case_details, 1)
        return page

    def _objective_page(self) -> QBoxLayout:
        weights = note(
            "The weighted sum is minimised. With every weight at 0, that is the price, or without"
            " a catalogue the sum of diameters."
        )
        energy = note("Its present cost over the life of the works is added to their price.")
        chance = note(
            "With uncertainty, designs are judged over many runs with random demands, and leaks or"
            " breaks. Give unmet demand a weight for that to count. A new pipe breaks less often,"
            " and Run ▸ Frontier shows what each sum spent on renewal buys."
        )
        return halves(
            column(self._fields("objective"), weights, self._fields("energy"), energy, None),
            column(self._fields("service_pressure"), self._fields("uncertainty"), chance, None),
        )

    def draft_changed(self) -> None:
        for name, part in (("catalogue", Size), ("duplicates", Size), ("linings", Lining)):
            grid = self.grids[name]
            grid.model.show(grid.rows, part_columns(part, self.draft))  # headings have the currency
        self.smaller.setEnabled(self.draft.design.keep_existing)
        found = [
            sentence(each.message.removeprefix("Design: ")) for each in design_problems(self.draft)
        ]
        more = [f"And {len(found) - 2} more."] if found[2:] else []
        self.problems.setText("\n".join(found[:2] + more))

    def _remove(self) -> None:
        self.workspace.document.apply("Remove pipe sizing", self.draft.changed(design=None))
        self.reject()

    def finish(self) -> None:
        self._take_pipes()
        super().finish()
