"""The Outlook dialog: today's date and storage, and what to try."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QListWidget, QListWidgetItem, QWidget

from waterapp.errors import InputError
from waterapp.gui.data.columns import Column, titled
from waterapp.gui.data.dialog import column, halves, heading, note
from waterapp.gui.data.grid import Grid
from waterapp.gui.forms.part_form import PartForm
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.runs.settings import Computing, SettingsDialog
from waterapp.project.fields import Part
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.options import without_options
from waterapp.project.supply.ranges import extremes
from waterapp.studies.outlook.position import startable

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_SIDE_WIDTH, _MOST_ROWS_SHOWN = 400, 6
_ELSEWHERE = ("running", "switch_on", "hold", "bulletin")


class _Storage(NamedTuple):
    id: str
    volume: float
    capacity: float

    def holding(self, volume: float) -> "_Storage":
        if not 0 <= volume <= self.capacity:
            raise InputError(f"{self.id} holds from 0 to {show_number(self.capacity)}.")
        return self._replace(volume=volume)


class _User(NamedTuple):
    id: str
    stages: int
    stage: int
    cut: float

    def under(self, text: str) -> "_User":
        stage = parse_number(text) if text.strip() else 0
        if stage not in range(self.stages + 1):
            raise InputError(f"The stage of {self.id} is from 0, for none, to {self.stages}.")
        return self._replace(stage=int(stage))

    def cut_by(self, text: str) -> "_User":
        cut = _share(text) if text.strip() else 0.0
        if not 0 <= cut <= 1:
            raise InputError("A cut is from 0 to 100%.")
        return self._replace(cut=cut)


class _Licence(NamedTuple):
    id: str
    used: float

    def using(self, text: str) -> "_Licence":
        if (used := parse_number(text) if text.strip() else 0.0) < 0:
            raise InputError("What has been used cannot be negative.")
        return self._replace(used=used)


class OutlookDialog(SettingsDialog):
    def __init__(
        self, runs: "Runs", title: str, settings: Part, computing: Computing, about: str
    ) -> None:
        super().__init__(runs, title, settings, computing, about)
        project: Any = without_options(runs.document.project)  # type: ignore[arg-type]
        last: Any = settings
        lakes = [node for node in project.nodes if isinstance(node, Reservoir)]
        demands = [node for node in project.nodes if isinstance(node, Demand)]
        unit = project.unit("volume").symbol
        sizes = {lake.id: extremes(project, lake.capacity)[1] for lake in lakes}
        self.storage = _grid(
            "Storage now",
            [_Storage(r.id, last.volume.get(r.id, r.initial_volume), sizes[r.id]) for r in lakes],
            Column("Reservoir", lambda row: row.id),
            Column(
                titled("Storage", unit), lambda row: row.volume,
                lambda row, text: row.holding(parse_number(text)), numeric=True,
            ),
            Column(
                "Full (%)", lambda row: round(100 * row.volume / (row.capacity or 1), 1),
                lambda row, text: row.holding(_share(text) * row.capacity), numeric=True,
            ),
        )  # fmt: skip
        users = [
            _User(
                d.id,
                len(d.stages),
                min(last.stage.get(d.id, 0), len(d.stages)),
                last.restrict.get(d.id, 0.0),
            )
            for d in demands
        ]
        name = Column("Demand", lambda row: row.id)
        # Without a second level, the storage alone says what is in force.
        lingering = {d.id for d in demands if any(s.off_level is not None for s in d.stages)}
        self.stages = _grid(
            "Drought stages now", [user for user in users if user.id in lingering], name,
            Column("Under stage (0 is none)", lambda row: row.stage, _User.under, numeric=True),
        )  # fmt: skip
        self.cuts = _grid(
            "Cuts to try", users, name,
            Column("Cut now by (%)", lambda row: 100 * row.cut or None, _User.cut_by, numeric=True),
        )  # fmt: skip
        self.licences = _grid(
            "Licences used",
            [_Licence(k.id, last.licence_used.get(k.id, 0.0)) for k in project.links if k.licence],
            Column("Licence of", lambda row: row.id),
            Column(titled("Used so far", unit), lambda row: row.used, _Licence.using, numeric=True),
        )  # fmt: skip
        latched = [k.id for k in project.links if k.rule and k.rule.off_level is not None]
        self.running = _ticks("Running now", latched, last.running)
        self.switch_on = _ticks("Start now", startable(project), last.switch_on)
        self.hold = PartForm(settings, project, only=["hold"])
        self._arrange()

    @property
    def settings(self) -> Part:
        chosen: Any = super().settings
        return chosen.changed(
            last_year=chosen.last_year if chosen.inflows == "synthetic" else None,
            volume={row.id: row.volume for row in self.storage.rows},
            stage={row.id: row.stage for row in self.stages.rows},
            licence_used={row.id: row.used for row in self.licences.rows},
            restrict={row.id: row.cut for row in self.cuts.rows if row.cut},
            running=_ticked(self.running),
            switch_on=_ticked(self.switch_on),
            hold=self.hold.part.hold,
        )

    def _arrange(self) -> None:
        body: Any = self.layout()
        body = next(i.layout() for i in map(body.itemAt, range(body.count())) if i.layout())
        place = body.indexOf(self.form)
        body.removeWidget(self.form)
        running, start = note("Running now:"), note("Start these now, whatever their rules say:")
        about = note("A second outlook is laid over the first.")
        today = [heading("Today"), self.form, self.storage, self.stages, self.licences]
        today += [running, self.running]
        what_if = [heading("What if"), about, start, self.switch_on, self.cuts, self.hold]
        body.insertLayout(place, halves(column(*today, None), column(*what_if, None)))
        for grid in (self.storage, self.stages, self.licences, self.cuts):
            grid.setHidden(not grid.rows)
        for label, ticks in ((running, self.running), (start, self.switch_on)):
            label.setHidden(not ticks.count())
            ticks.setHidden(not ticks.count())
        order: list[QWidget] = [*self.form.editors.values()]
        order += [self.storage.view, self.stages.view, self.licences.view]
        order += [self.running, self.switch_on, self.cuts.view]
        order += [self.hold.editors["hold"], self.more]
        for before, after in pairwise(order):
            self.setTabOrder(before, after)

    def _show_details(self) -> None:
        super()._show_details()
        drawn = self.form.part.inflows == "synthetic"
        self.form.hide_fields([*_ELSEWHERE, *["last_year", "traces"] * (not drawn)])


def _share(text: str) -> float:
    return parse_number(text.strip().removesuffix("%")) / 100


def _grid(name: str, rows: Sequence[Any], *columns: Column) -> Grid:
    grid = Grid(rows, columns)
    view, header = grid.view, grid.view.horizontalHeader()
    view.setAccessibleName(name)
    view.verticalHeader().hide()
    header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    height = view.verticalHeader().defaultSectionSize() * min(len(rows), _MOST_ROWS_SHOWN)
    view.setFixedHeight(height + header.sizeHint().height() + 2 * view.frameWidth() + 2)
    view.setMinimumWidth(_SIDE_WIDTH)
    return grid


def _ticks(name: str, ids: Sequence[str], ticked: Collection[str]) -> QListWidget:
    ticks = QListWidget()
    ticks.setAccessibleName(name)
    for id in ids:
        state = Qt.CheckState.Checked if id in ticked else Qt.CheckState.Unchecked
        QListWidgetItem(id, ticks).setCheckState(state)
    ticks.setFixedHeight(max(ticks.sizeHintForRow(0), 0) * min(len(ids), _MOST_ROWS_SHOWN) + 8)
    return ticks


def _ticked(ticks: QListWidget) -> list[str]:
    items = map(ticks.item, range(ticks.count()))
    return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
