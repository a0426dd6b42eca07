"""The result of simulating a supply network."""

from dataclasses import asdict, astuple, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Share, Table, percent
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import MapLayer
from waterapp.results.measure import amount
from waterapp.results.result import MARGIN, Result, Summary
from waterapp.studies.simulate.supply_charts import Charts
from waterapp.studies.simulate.supply_layers import over_time, reliability
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.kernel.outcomes import ACTED, FIRED
from waterapp.wording import counted, listed, rounded

if TYPE_CHECKING:
    from waterapp.supply.kernel.period import Trace
    from waterapp.supply.measures import LinkUse, Service, Storage

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False, kw_only=True)
class SupplySimulation(Result):
    project: SupplyProject
    inflows: str
    periods: int
    mean_cost: float
    margin: float | None
    """Half the width of the 95% confidence interval of `mean_cost`, for a long random run."""
    costs: dict[str, float]
    """The mean cost a period, by kind."""
    final_volumes: dict[str, float]
    demands: "dict[str, Service]"
    links: "dict[str, LinkUse]"
    reservoirs: "dict[str, Storage]"
    times_fired: dict[str, int]
    """For each if–then rule, over the whole run."""
    trace: "Trace"
    """Every period of the record, or the first few thousand that were drawn."""
    bands: Vector | None
    """Volumes over random runs: PERCENTILES × periods × reservoirs."""
    repeated: bool = False
    """Whether the run went round a record that is not whole years, and so skipped some dates."""

    subject, question, is_simulation = "Simulation", "how it performs as it stands", True
    most_rows_printed = 10**6
    keyed_by_node, keyed_by_link = "final_volumes demands reservoirs", "links"

    @property
    def warnings(self) -> list[str]:
        return self.notes

    def dates(self) -> NDArray[np.datetime64]:
        """The start of each traced period, and the end of the last."""
        time, count = self.project.time, len(self.trace.costs) + 1
        return time.repeated_starts(count) if self.repeated else time.starts(count)

    def fired(self) -> NDArray[np.bool_]:
        """Whether each if–then rule fired: a row for each traced period."""
        return self.trace.rules.astype(int) & FIRED > 0

    def spells(self, rule: str) -> list[tuple[str, str]]:
        """The starts of the first and last periods of each stretch in which a rule kept firing."""
        fired = self.fired()[:, list(self.times_fired).index(rule)]
        edges = np.flatnonzero(np.diff(fired, prepend=False, append=False)).reshape(-1, 2)
        return [tuple(ends) for ends in self.dates()[edges - np.arange(2)].astype(str).tolist()]

    def numbers(self) -> dict[str, Any]:
        half = self.margin
        return {
            "periods": self.periods,
            "inflows": self.inflows,
            "mean_cost": self.mean_cost,
            "ci95": None if half is None else [self.mean_cost - half, self.mean_cost + half],
            "costs": self.costs,
            "final_volumes": self.final_volumes,
            "demands": {id: asdict(service) for id, service in self.demands.items()},
            "links": {id: asdict(use) for id, use in self.links.items()},
            "reservoirs": {id: asdict(storage) for id, storage in self.reservoirs.items()},
            "rules": {
                id: {"times_fired": times, "spells": self.spells(id)}
                for id, times in self.times_fired.items()
            },
            "warnings": self.warnings,
        }

    def headline(self) -> str:
        give_or_take = f" ± {rounded(self.margin, 2)}" if self.margin else ""
        return (
            f"Mean cost {rounded(self.mean_cost, 4)}{give_or_take}"
            f" {self.project.unit('cost').symbol}, over"
            f" {counted(self.periods, self.project.time.step)} of {INFLOWS_IN_WORDS[self.inflows]}."
        )

    def title(self) -> str:
        lowest = min((service.reliability for service in self.demands.values()), default=None)
        drawn = f" of {span_in_words(self.project, self.periods)}" * (self.inflows != "record")
        return f"Simulation{drawn}" + ("" if lowest is None else f", {percent(lowest)} reliable")

    def charts(self, element: Ref | None = None) -> list[Chart]:
        return Charts(self).of(element) if element else [*Charts(self).overall(), *self._firings()]

    def element_charts(self, ref: Ref) -> list[Chart]:
        return self.charts(ref)

    def detail_size(self) -> int:
        return len(self.trace.costs) * (len(self.project.nodes) + len(self.project.links))

    def pages(self) -> list[Section]:
        return [Section("Plot", [each], each.title) for each in self.charts()] + self.table_pages()

    def layers(self) -> list[MapLayer]:
        return [over_time(self), reliability(self)]

    def batch_row(self) -> dict[str, Any]:
        cost, flow = (self.project.unit(name).symbol for name in ("cost", "flow"))
        services = self.demands.values()
        return {
            f"Mean cost ({cost})": self.mean_cost,
            MARGIN: self.margin,
            "Scored on": INFLOWS_IN_WORDS[self.inflows],
            f"Deficit ({flow})": float(sum(service.mean_deficit for service in services)),
            "Lowest reliability": Share(min(s.reliability for s in services)) if services else None,
            f"Spill ({flow})": float(sum(each.mean_spill for each in self.reservoirs.values())),
        }

    def summary(self) -> Summary:
        project, step = self.project, self.project.time.step
        weather = "recorded" if self.inflows in ("record", "historical") else "simulated"
        verb = "costs" if self.mean_cost >= 0 else "earns"
        finding = (
            f"Over {span_in_words(project, self.periods)} of {weather} inflows, it {verb}"
            f" {amount(abs(self.mean_cost), project.unit('money'))} a {step} on average"
        )
        largest = max(self.costs, key=lambda kind: self.costs[kind])
        if self.mean_cost > 0:
            finding += f", and the largest item is {COST_KINDS[largest].lower()}"
        note = f"± {rounded(self.margin, 2)} " if self.margin else ""
        figures = [Figure("Mean cost", rounded(self.mean_cost), note + project.unit("cost").symbol)]
        meaning = "No water user draws on it, so nothing can be said of shortages."
        if self.demands:
            name, worst = min(self.demands.items(), key=lambda pair: pair[1].reliability)
            short = sum(service.reliability < 1 for service in self.demands.values())
            meaning = f"Every user gets all the water it wants in every {step} of that time."
            if short:
                how_often = f"in {percent(1 - worst.reliability)} of {step}s"
                meaning = f"The supply to {name} falls short {how_often}"
                meaning += "." if short == 1 else f", the worst of the {short} users affected."
            deficit = sum(service.mean_deficit for service in self.demands.values())
            figures += [
                Figure(
                    "Lowest reliability", percent(worst.reliability), f"at {name}" * bool(short)
                ),
                Figure("Mean deficit", rounded(deficit), project.unit("flow").symbol),
            ]
        return Summary(f"{finding}.", meaning, figures, reliability(self))

    def _firings(self) -> list[Chart]:
        """A row of dots for each if–then rule."""
        starts = self.dates()[:-1]
        dots = [
            Curve(f"{place}. {id}", starts[fired], np.full(fired.sum(), float(place)), "points")
            for place, (id, fired) in enumerate(
                zip(self.times_fired, self.fired().T, strict=True), start=1
            )
            if fired.any()
        ]
        return [Chart("When rules fired", "", "Rule, in order", dots)] if dots else []

    def tables(self) -> list[Table]:
        cost, flow, volume = (self.project.unit(name).symbol for name in ("cost", "flow", "volume"))
        costs = [[COST_KINDS[kind], mean] for kind, mean in self.costs.items() if mean]
        demands = [
            [id, *(None if share is None else Share(share) for share in shares), deficit]
            for id, service in self.demands.items()
            for *shares, deficit in [astuple(service)[:5]]
        ]
        reservoirs = [
            [id, *astuple(kept), self.final_volumes[id]] for id, kept in self.reservoirs.items()
        ]
        links = [[id, u.mean_flow, Share(u.share_on), u.starts] for id, u in self.links.items()]
        service = ["Reliability", "Resilience", "Vulnerability", "Supplied", f"Deficit ({flow})"]
        storage = [f"Mean ({volume})", f"Spill ({flow})", f"Final ({volume})"]
        tables = [
            Table("Costs", ["Kind", f"Mean ({cost})"], [*costs, ["Total", self.mean_cost]]),
            Table("Demands", ["Demand", *service], demands),
            Table("Reservoirs", ["Reservoir", *storage], reservoirs),
            Table("Links", ["Link", f"Mean flow ({flow})", "Time on", "Starts"], links),
            Table("If–then rules", ["Rule", "Times fired", "Share", "When"], self._rule_rows()),
        ]
        return [table for table in tables if table.rows]

    def _rule_rows(self) -> list[list[Any]]:
        rows, length = [], 7 if self.project.time.step == "month" else 10
        for id, times in self.times_fired.items():
            spells = [
                " to ".join(dict.fromkeys(date[:length] for date in ends))
                for ends in self.spells(id)
            ]
            when = listed(spells, most=4) or ("later in the run" if times else "never")
            rows.append([id, times, Share(times / self.periods), when])
        return rows

    def time_tables(self) -> list[Table]:
        """The trace, with a row for each period."""
        project, trace = self.project, self.trace
        junctions = [node.id for node in project.nodes if node.type == "junction"]
        parts: list[tuple[str, Any, str, Any]] = [
            ("Storage", self.reservoirs, "volume", trace.volume),
            ("Spill", [*self.reservoirs, *junctions], "flow", trace.spill),
            ("Deficits", self.demands, "flow", trace.deficit),
            ("Flows", self.links, "flow", trace.flow),
            ("Links on", self.links, "share", trace.on.astype(int)),
            ("Rules fired", self.times_fired, "share", self.fired().astype(int)),
            ("Rules acted", self.times_fired, "share", trace.rules.astype(int) // ACTED),
            ("Period costs", COST_KINDS.values(), "money", trace.costs),
        ]
        if self.bands is not None:
            names = [f"{id}, {percent}%" for percent in PERCENTILES for id in self.reservoirs]
            parts.append(("Storage percentiles", names, "volume", np.hstack(list(self.bands))))
        dates = self.dates()[:-1].astype(str).tolist()
        return [
            Table(
                title,
                ["Period from", *(f"{name} ({project.unit(unit).symbol})" for name in names)],
                [[date, *row] for date, row in zip(dates, values.tolist(), strict=True)],
            )
            for title, names, unit, values in parts
            if names
        ]


def span_in_words(project: SupplyProject, periods: int) -> str:
    years = periods / project.time.mean_year
    return counted(round(years), "year") if years >= 2 else counted(periods, project.time.step)
