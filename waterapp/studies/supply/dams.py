"""Sharing a demand between dams by trapezoid supply curves, simulated from event to event."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from waterapp.formats.chart import Chart, Curve
from waterapp.formats.table import Table
from waterapp.optim.monitor import Monitor
from waterapp.project.fields import Name, Part, Whole, spec
from waterapp.project.problems import refuse_errors
from waterapp.project.supply.checks import problems
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.settings import checked
from waterapp.studies.supply.prepare import SEARCH, seed_for
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.curves import Plan, best_plan
from waterapp.supply.dams.sharing import Account
from waterapp.wording import counted, listed, rounded

_CORNERS = {"starts": "Starts", "full_from": "Full from", "full_to": "Full to", "ends": "Ends"}
_TOTALS = {
    "supplied": "Supplied", "turbined": "Turbined", "spilled": "Spilled",
    "received": "Received", "final_volume": "Final",
}  # fmt: skip


class Settings(Part):
    iterations: Whole = spec(5000, "Iterations", "Each simulates the record once.", low=1)
    lead: Name | None = spec(
        None, "Lead dam",
        "It supplies what the others' curves leave. If empty: the one that supplies most cheaply.",
        refers_to="node",
    )  # fmt: skip


def dams(
    project: SupplyProject,
    *,
    seed: int = 0,
    jobs: int | None = None,
    monitor: Monitor | None = None,
    **given: Any,
) -> "Sharing":
    """The best curves over the record. Each iteration needs the last, so it uses one core."""
    settings, monitor = checked(Settings, **given), monitor or Monitor()
    refuse_errors(problems(project))
    basin = Basin(project, settings.lead)
    rng = np.random.default_rng(seed_for(SEARCH, seed))
    plan, done = best_plan(basin, settings.iterations, rng, monitor)
    notes = []
    if left_out := basin.left_out():
        notes.append(f"This model of dams leaves out {listed(left_out, most=12)}.")
    if done < settings.iterations:
        notes.append("The search was stopped early, so better curves may exist.")
    return Sharing(basin, plan, {"iterations": done, "lead": basin.lead, "seed": seed}, notes)


@dataclass(frozen=True, eq=False)
class Sharing:
    basin: Basin
    plan: Plan
    settings: dict[str, Any]
    notes: list[str]

    @property
    def project(self) -> SupplyProject:
        return self.basin.project

    @property
    def accounts(self) -> dict[str, Account]:
        """In the project's order."""
        found = self.plan.outcome.accounts
        return {node.id: found[node.id] for node in self.project.nodes if node.id in found}

    @property
    def mean_cost(self) -> float:
        return self.plan.outcome.cost / self.project.time.periods

    def totals(self, id: str) -> dict[str, float]:
        account = self.accounts[id]
        return {
            "supplied": float(account.supplied.sum()),
            "turbined": float(account.turbined.sum()),
            "spilled": float((account.course.overflow - account.turbined).sum()),
            "received": float(account.received.sum()),
            "final_volume": account.course.final_volume,
        }

    def dry_season(self, id: str) -> list[str] | None:
        """The dates between which a dam gives more than it takes in, for the longest."""
        season = self.accounts[id].course.dry_season()
        return season and self._days(season)

    def to_json(self) -> dict[str, Any]:
        dams = {
            id: self.totals(id)
            | {"unmet": account.unmet, "lacking": account.lacking}
            | {"dry_season": self.dry_season(id), "phases": self._phases(id)}
            for id, account in self.accounts.items()
        }
        return {
            "mean_cost": self.mean_cost,
            "feasible": not self.plan.outcome.rank[0],
            "curves": self._curves(),
            "dams": dams,
            "notes": self.notes,
            "settings": self.settings,
        }

    def headline(self) -> str:
        project, accounts = self.project, self.accounts
        unit = project.unit("volume").symbol
        faults = [
            f"{id} {fault.format(f'{rounded(amount)} {unit}')}"
            for id, account in accounts.items()
            for amount, fault in (
                (account.unmet, "fails to supply {}"),
                (account.lacking, "ends {} below its final volume"),
            )
            if amount
        ]
        if faults:
            return f"No curves were found that meet every need: with the best, {listed(faults)}."
        turbined = sum(self.totals(id)["turbined"] for id in accounts)
        supplied = sum(self.totals(id)["supplied"] for id in self.basin.followers)
        return (
            f"Over {counted(project.time.periods, project.time.step)}, {rounded(turbined)} {unit}"
            f" is turbined and {rounded(supplied)} {unit} is drawn from"
            f" {listed(self.basin.followers)}, at a mean cost of {rounded(self.mean_cost, 4)}"
            f" {project.unit('cost').symbol}. No dam runs dry."
        )

    def describe(self) -> str:
        return "\n\n".join([self.headline(), *(table.as_text() for table in self.tables())])

    def tables(self) -> list[Table]:
        volume, flow = (self.project.unit(name).symbol for name in ("volume", "flow"))
        titles = [f"{title} ({volume})" for title in _TOTALS.values()]
        dams = [
            [id, *self.totals(id).values(), " to ".join(self.dry_season(id) or ["none"])]
            for id in self.accounts
        ]
        curves = [[id, *curve.values()] for id, curve in self._curves().items()]
        phases = [[id, *phase.values()] for id in self.accounts for phase in self._phases(id)]
        return [
            Table("Dams", ["Dam", *titles, "Dry season"], dams),
            Table("Supply curves", ["Dam", f"Height ({flow})", *_CORNERS.values()], curves),
            Table("Phases", ["Dam", "State", "From", "To", f"Volume then ({volume})"], phases),
        ]

    def time_tables(self) -> list[Table]:
        project = self.project
        columns = {
            f"{id}: {name} ({project.unit('flow').symbol})": getattr(account, name).tolist()
            for id, account in self.accounts.items()
            for name in ("supplied", "turbined", "received")
        }
        rows = zip(project.time.starts().astype(str).tolist(), *columns.values(), strict=True)
        return [Table("Flows", ["Period from", *columns], list(rows))]

    def charts(self) -> list[Chart]:
        project = self.project
        edges = project.time.starts(project.time.periods + 1)
        starts = {dam.id: dam.volume for dam in self.basin.dams}
        supplies, volumes = [Curve("Demand", edges, self.basin.demand, "steps", colour=7)], []
        for colour, (id, account) in enumerate(self.accounts.items()):
            supplies.append(Curve(id, edges, account.supplied, "steps", colour=colour))
            phases = account.course.phases
            events = self._dates([0.0, *(phase.end for phase in phases)])
            held = np.array([starts[id], *(phase.volume for phase in phases)])
            volumes.append(Curve(id, events, held, colour=colour))
            volumes.append(Curve("", events, held, "points", colour=colour))
        return [
            Chart("Supply", "", f"Flow ({project.unit('flow').symbol})", supplies),
            Chart("Storage at events", "", f"Volume ({project.unit('volume').symbol})", volumes),
        ]

    def _curves(self) -> dict[str, dict[str, Any]]:
        def day(share: float) -> str:
            when = date(2001, 1, 1) + timedelta(int(share * 365))
            return f"{when.day} {when:%B}"

        return {
            id: {"height": curve.height}
            | {
                name: day(share) if curve.height else None
                for name, share in zip(_CORNERS, curve.corners, strict=True)
            }
            for id, curve in self.plan.curves.items()
        }

    def _phases(self, id: str) -> list[dict[str, Any]]:
        phases = self.accounts[id].course.phases
        days = self._days([0.0, *(phase.end for phase in phases)])
        return [
            {"state": phase.state, "from": start, "to": end, "volume": phase.volume}
            for phase, start, end in zip(phases, days, days[1:], strict=False)
        ]

    def _dates(self, times: Any) -> Any:
        """The day in which each moment falls; moments are counted in periods."""
        time = self.project.time
        edges = time.starts(time.periods + 1).astype(np.int64)
        days = np.interp(times, np.arange(edges.size), edges)
        return np.floor(days + 1e-9).astype(np.int64).astype("datetime64[D]")

    def _days(self, times: Any) -> list[str]:
        return self._dates(times).astype(str).tolist()
