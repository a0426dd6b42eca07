"""The result of sharing a demand between dams."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from waterapp.formats.rules import sentences
from waterapp.formats.table import Table
from waterapp.project.network import Project
from waterapp.project.supply.amounts import period_factors, rate_unit
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Points, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import amount, cost_in_words, mean_cost
from waterapp.results.rates import in_rates
from waterapp.results.report.supply import instructions
from waterapp.results.result import Answer, Result
from waterapp.studies.dams.alternatives import Alternative
from waterapp.supply.dams.basin import Basin
from waterapp.supply.dams.curves import SupplyCurves
from waterapp.supply.dams.sharing import DamBalance
from waterapp.wording import counted, listed, rounded

_CLOSE = 0.02
_MOST_PHASES_PRINTED = 40
_CORNERS = {"starts": "Starts", "full_from": "Full from", "full_to": "Full to", "ends": "Ends"}
_TOTALS = {
    "supplied": "Supplied", "turbined": "Turbined", "spilled": "Spilled",
    "received": "Received", "final_volume": "Final",
}  # fmt: skip


class Replay(NamedTuple):
    """Of the record under the curves as rules. Both are means a period."""

    cost: float
    deficit: float
    evaporates: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Sharing(Result):
    project: SupplyProject
    basin: Basin
    plan: SupplyCurves
    ruled: SupplyProject
    """The project with the curves as its rules."""
    replay: Replay
    alternatives: list[Alternative] = field(default_factory=list)
    """Today's rules, the curves as rules, and then any policies that were designed."""

    subject, question = "Sharing between dams", "how its dams should share the demand"
    most_rows_printed = 10**6

    def title(self) -> str:
        return f"Supply curves for {listed(self.basin.followers, most=3)}"

    @property
    def balances(self) -> dict[str, DamBalance]:
        """In the project's order."""
        found = self.plan.outcome.balances
        return {node.id: found[node.id] for node in self.basin.project.nodes if node.id in found}

    @property
    def mean_cost(self) -> float:
        return self.plan.outcome.cost / self.project.time.periods

    def totals(self, id: str) -> dict[str, float]:
        balance = self.balances[id]
        return {
            "supplied": float(balance.supplied.sum()),
            "turbined": float(balance.turbined.sum()),
            "spilled": float((balance.trajectory.overflow - balance.turbined).sum()),
            "received": float(balance.received.sum()),
            "final_volume": balance.trajectory.final_volume,
        }

    def dry_season(self, id: str) -> list[str] | None:
        """The dates between which a dam gives more than it takes in, for the longest."""
        season = self.balances[id].trajectory.dry_season()
        return season and self._days(season)

    def numbers(self) -> dict[str, Any]:
        dams = {
            id: self.totals(id)
            | {"unmet": balance.unmet, "lacking": balance.lacking}
            | {"dry_season": self.dry_season(id), "phases": self._phases(id)}
            for id, balance in self.balances.items()
        }
        return {
            "mean_cost": self.mean_cost,
            "feasible": not self.plan.outcome.rank[0],
            "replayed_cost": self.replay.cost,
            "replayed_deficit": self.replay.deficit,
            "curves": self._curves(),
            "dams": dams,
            "policies": {
                each.policy: {key: getattr(each, key) for key in each._fields[2:]}
                for each in self.alternatives
            },
        }

    def headline(self) -> str:
        project, balances = self.project, self.balances
        unit = project.unit("volume").symbol
        faults = [
            f"{id} {fault.format(f'{rounded(amount)} {unit}')}"
            for id, balance in balances.items()
            for amount, fault in (
                (balance.unmet, "fails to supply {}"),
                (balance.lacking, "ends {} below its final volume"),
            )
            if amount
        ]
        if faults:
            said = f"No curves were found that meet every need: with the best, {listed(faults)}"
            said += f" in {counted(project.time.periods, project.time.step)}."
            return " ".join([said, *self._verdict()])
        turbined = sum(self.totals(id)["turbined"] for id in balances)
        supplied = sum(self.totals(id)["supplied"] for id in self.basin.followers)
        moved = [f"{rounded(turbined)} {unit} is turbined"] * bool(turbined)
        moved.append(f"{rounded(supplied)} {unit} is drawn from {listed(self.basin.followers)}")
        said = (
            f"Over {counted(project.time.periods, project.time.step)}, {listed(moved)}, for"
            f" {self._money(self.mean_cost)}. No dam runs dry."
        )
        return " ".join([said, *self._verdict()])

    def _money(self, cost: float) -> str:
        """Of the dams' links, which is money even where shortages are ranked."""
        unit = f"{self.project.units.currency}/{self.project.time.step}"
        return f"a mean {'net revenue' if cost < 0 else 'cost'} of {rounded(abs(cost), 4)} {unit}"

    @property
    def _best(self) -> Alternative:
        """Of those that keep the final volumes, if any does. Of equals, the supply curves."""
        return min(
            self.alternatives,
            key=lambda each: (bool(each.ends_low), _digits(each.cost), each.policy != "dams"),
        )

    def _verdict(self) -> list[str]:
        """Whether the whole network would be better run by these curves."""
        if not self.alternatives:
            return []
        (today, curves, *_), best = self.alternatives, self._best
        rival = today if best is curves else best
        if _digits(rival.cost) == _digits(curves.cost):
            return [f"In the whole network, they do no better than {rival.name.lower()}."]
        name = "your own rules, tuned," if rival.policy == "own" else rival.name.lower()
        theirs, ours = (cost_in_words(self.project, each.cost) for each in (rival, curves))
        if best is not curves:
            verdict = f"{name} do better, with {theirs}"
        else:
            verdict = f"{name} give {theirs}" + ", and miss a final volume" * bool(rival.ends_low)
        if _digits(curves.cost) == _digits(self.mean_cost) and not self.plan.outcome.rank[0]:
            return [f"{verdict[0].upper()}{verdict[1:]}."]
        return [f"In the whole network the curves give {ours}; {verdict}."]

    def evidence(self) -> str:
        cost, deficit, _ = self.replay
        words = (
            f"Simulated from event to event, the dams' links give {self._money(self.mean_cost)}."
            f" Applied as rules and replayed, they give {self._money(cost)}"
        )
        short = deficit > 1e-6 * self.basin.demand.mean()
        if short:
            words += f", with a mean deficit of {amount(deficit, rate_unit(self.project))}"
        close = abs(cost - self.mean_cost) <= _CLOSE * abs(self.mean_cost)
        if close and (self.plan.outcome.rank[0] or not short):
            return f"{words}."
        *reasons, last = self._reasons()
        return (
            f"{words}. That differs because {'; '.join([*reasons, 'and ' * bool(reasons) + last])}."
        )

    def _reasons(self) -> list[str]:
        basin, time = self.basin, self.project.time
        left_out, reasons = basin.left_out(), []
        dry = [
            id
            for id, balance in self.balances.items()
            if any(phase.state == "drought" for phase in balance.trajectory.phases)
        ]
        if dry:
            reasons.append(f"while {listed(dry, 'or')} is empty, the rules let other dams make up")
        if left_out:
            reasons.append(f"the simulator also has {listed(left_out, most=12)}")
        if self.replay.evaporates:
            reasons.append("evaporation changes with the new storage")
        if basin.other_demands:
            reasons.append("the simulator runs the rest of the network too")
        if any(dam.transfer for dam in basin.dams) and time.periods > time.periods_a_year + 1:
            reasons.append(
                "the rules transfer the same amounts in every year, where the event-driven dams"
                " follow each year's inflows"
            )
        return reasons or ["rules decide once a period, where these dams act at any moment"]

    def answers(self) -> list[Answer]:
        if not (others := self.alternatives[2:]):
            return [Answer("Supply curves", self.ruled)]
        return [
            Answer(
                each.name, each.project, each.policy == "dams",
                "misses a final volume" * bool(each.ends_low), [Points(sentences(each.project))],
            )
            for each in (self.alternatives[1], *others)
        ]  # fmt: skip

    def pages(self) -> list[Section]:
        _, supply, storage = self.charts()
        rules = Section("Rules", [Points(sentences(self.ruled))])
        return [Section("Supply and storage", [supply, storage]), rules, *self.table_pages()]

    def saved_projects(self) -> dict[str, Project]:
        return {"with-curves.json": self.ruled}

    def instructions(self) -> Section:
        return instructions(self.ruled, self.project)

    def tables(self) -> list[Table]:
        volume, flow = (self.project.unit(name).symbol for name in ("volume", "flow"))
        titles = [f"{title} ({volume})" for title in _TOTALS.values()]
        dams = [
            [id, *self.totals(id).values(), " to ".join(self.dry_season(id) or ["none"])]
            for id in self.balances
        ]
        curves = [[id, *curve.values()] for id, curve in self._curves().items()]
        phases = [[id, *phase.values()] for id in self.balances for phase in self._phases(id)]
        tables = [
            self._policies(),
            Table("Dams", ["Dam", *titles, "Dry season"], dams),
            Table("Supply curves", ["Dam", f"Height ({flow})", *_CORNERS.values()], curves),
            Table("Phases", ["Dam", "State", "From", "To", f"Volume then ({volume})"], phases),
        ]
        return [in_rates(table, self.project) for table in tables]

    def _policies(self) -> Table:
        money = mean_cost(self.project, *(each.cost for each in self.alternatives))
        flow = self.project.unit("flow").symbol
        header = ["Policy", money.label]
        header += [f"{title} ({flow})" for title in ("Deficit", "Turbined", "Pumped")]
        header.append(f"Stored at the end ({self.project.unit('volume').symbol})")
        ends = bool(self.project.final_volumes())
        rows = [
            [each.name, money.shown(each.cost), each.deficit, each.turbined, each.pumped]
            + [each.final_storage]
            + [f"missed at {listed(each.ends_low)}" if each.ends_low else "met"] * ends
            for each in self.alternatives
        ]
        return Table("Policies on the record", header + ["Final volumes"] * ends, rows)

    def printed_tables(self) -> list[Table]:
        """The phases of a long record would bury the rest."""
        *tables, phases = self.tables()
        return tables + [phases] * (len(phases.rows) <= _MOST_PHASES_PRINTED)

    def time_tables(self) -> list[Table]:
        project = self.project
        columns = {
            f"{id}: {name} ({project.unit('flow').symbol})": getattr(balance, name).tolist()
            for id, balance in self.balances.items()
            for name in ("supplied", "turbined", "received")
        }
        rows = zip(project.time.starts().astype(str).tolist(), *columns.values(), strict=True)
        return [Table("Flows", ["Period from", *columns], list(rows))]

    def charts(self) -> list[Chart]:
        project = self.project
        edges = project.time.starts(project.time.periods + 1)
        starts = {dam.id: dam.volume for dam in self.basin.dams}
        rates, volumes = period_factors(project, edges), []
        supplies = [Curve("Demand", edges, self.basin.demand * rates, "steps", colour=7)]
        for colour, (id, balance) in enumerate(self.balances.items()):
            supplies.append(Curve(id, edges, balance.supplied * rates, "steps", colour=colour))
            phases = balance.trajectory.phases
            events = self._dates([0.0, *(phase.end for phase in phases)])
            held = np.array([starts[id], *(phase.volume for phase in phases)])
            volumes.append(Curve(id, events, held, colour=colour))
            volumes.append(Curve("", events, held, "points", colour=colour))
        return [
            self._policies_chart(),
            Chart("Supply", "", f"Flow ({rate_unit(project).symbol})", supplies),
            Chart("Storage at events", "", f"Volume ({project.unit('volume').symbol})", volumes),
        ]

    def _policies_chart(self) -> Chart:
        costs = np.array([each.cost for each in self.alternatives])
        low = np.array([bool(each.ends_low) for each in self.alternatives])
        money = mean_cost(self.project, *costs)
        bars = [
            Curve(label, np.flatnonzero(at), costs[at] * money.unit.factor, "bars", colour=colour)
            for label, at, colour in (("", ~low, 0), ("Ends below a final volume", low, 1))
            if at.any()
        ]
        label = f"{money.heading} ({money.unit.symbol})"
        names = [each.name for each in self.alternatives]
        return Chart("Policies on the record", "", label, bars, names)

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
        phases = self.balances[id].trajectory.phases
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


def _digits(cost: float) -> float:
    """Costs that are the same to three digits are equal."""
    return float(f"{cost:.3g}")
