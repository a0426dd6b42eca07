"""The result of simulating a supply network."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Share, Table, percent
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import MapLayer
from waterapp.results.measure import mean_cost
from waterapp.results.result import MARGIN, Result, Summary
from waterapp.studies.simulate import supply_words
from waterapp.studies.simulate.supply_charts import Charts
from waterapp.studies.simulate.supply_durations import durations_of, overall_durations
from waterapp.studies.simulate.supply_layers import over_time, reliability
from waterapp.studies.simulate.supply_tables import Tables
from waterapp.studies.simulate.supply_words import span_in_words as span_in_words
from waterapp.supply.balance import Kind, Term, totals
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.kernel.outcomes import ACTED, FIRED
from waterapp.supply.low_water import Compliance, Drought, LowStorage, spells, worst_droughts

if TYPE_CHECKING:
    from waterapp.supply.kernel.period import Trace
    from waterapp.supply.measures import LinkUse, Service, Storage

PERCENTILES = (5, 25, 50, 75, 95)
METERED: dict[str, tuple[str, Literal["node", "link"], str]] = {
    "delivered": ("Delivered", "node", "flow"),
    "level": ("Levels", "node", "level"),
    "evaporation": ("Evaporation", "node", "flow"),
    "returned": ("Return flows", "node", "flow"),
    "loss": ("Losses", "link", "flow"),
    "licence_used": ("Licence used", "link", "volume"),
    "energy": ("Energy", "link", "energy"),
}
"""For each field of `Accounts`: the title of its table, whose it is, and its dimension."""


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
    low_storages: dict[str, LowStorage]
    minimum_flows: dict[str, Compliance]
    delivered: dict[str, float]
    """To each demand and outlet. This and the next four are means for a period."""
    energy: dict[str, float]
    """MWh, of each turbine that has a head."""
    evaporation: dict[str, float]
    losses: dict[str, float]
    returned: dict[str, float]
    balance: list[Term]
    by_period: dict[str, dict[Ref, Vector]] = field(default_factory=dict)
    """What is metered in each traced period, by the keys of METERED."""

    subject, question, is_simulation = "Simulation", "how it performs as it stands", True
    most_rows_printed = 10**6
    keyed_by_node = "final_volumes demands reservoirs low_storages delivered evaporation returned"
    keyed_by_link = "links minimum_flows energy losses"

    @property
    def warnings(self) -> list[str]:
        return self.notes

    def dates(self) -> NDArray[np.datetime64]:
        """The start of each traced period, and the end of the last."""
        time, count = self.project.time, len(self.trace.costs) + 1
        return time.repeated_starts(count) if self.repeated else time.starts(count)

    def when(self, period: int) -> str:
        """A traced period in words. Drawn years are not those of any calendar."""
        time = self.project.time
        if self.inflows == "record":
            return time.named(time.starts(period + 1)[-1])
        return f"Year {int(period / time.mean_year) + 1:,}"

    def droughts(self, most: int) -> list[Drought]:
        """The worst among the traced periods."""
        return worst_droughts(self.trace.deficit.sum(axis=1), most)

    def fired(self) -> NDArray[np.bool_]:
        """Whether each if–then rule fired: a row for each traced period."""
        return self.trace.rules.astype(int) & FIRED > 0

    def spells(self, rule: str) -> list[tuple[str, str]]:
        """The starts of the first and last periods of each stretch in which a rule kept firing."""
        fired = self.fired()[:, list(self.times_fired).index(rule)]
        edges = spells(fired)
        return [tuple(ends) for ends in self.dates()[edges - np.arange(2)].astype(str).tolist()]

    def numbers(self) -> dict[str, Any]:
        half, links, dates = self.margin, self.project.links, self.dates()
        balance = {
            kind: sum(term.volume for term in self.balance if term.kind == kind)
            for kind in get_args(Kind)
        }
        return {
            "periods": self.periods,
            "inflows": self.inflows,
            "mean_cost": self.mean_cost,
            "ci95": None if half is None else [self.mean_cost - half, self.mean_cost + half],
            "costs": self.costs,
            "final_volumes": self.final_volumes,
            "demands": {id: asdict(service) for id, service in self.demands.items()},
            "links": {id: asdict(use) for id, use in self.links.items()},
            "reservoirs": {
                id: asdict(storage) | asdict(self.low_storages[id])
                for id, storage in self.reservoirs.items()
            },
            "minimum_flows": {id: asdict(each) for id, each in self.minimum_flows.items()},
            "delivered": self.delivered,
            # A turbine with no head makes no energy that can be counted.
            "energy": {k.id: self.energy.get(k.id, 0.0) for k in links if k.type == "turbine"},
            "evaporation": self.evaporation,
            "losses": self.losses,
            "returned": self.returned,
            "balance": balance | dict(zip(("in", "out"), totals(self.balance), strict=True)),
            "droughts": [
                {"from": str(dates[first]), "periods": last - first + 1, "deficit": deficit}
                for first, last, deficit in self.droughts(5)
            ],
            "rules": {
                id: {"times_fired": times, "spells": self.spells(id)}
                for id, times in self.times_fired.items()
            },
            "warnings": self.warnings,
        }

    def headline(self) -> str:
        return supply_words.headline(self)

    def title(self) -> str:
        lowest = min((service.reliability for service in self.demands.values()), default=None)
        drawn = f" of {span_in_words(self.project, self.periods)}" * (self.inflows != "record")
        return f"Simulation{drawn}" + ("" if lowest is None else f", {percent(lowest)} reliable")

    def charts(self, element: Ref | None = None) -> list[Chart]:
        if element:
            return [*Charts(self).of(element), *durations_of(self, element)]
        *water, costs = Charts(self).overall()
        money = [] if self.project.ranked else [costs]
        return [*water, *overall_durations(self), *money, *self._firings()]

    def element_charts(self, ref: Ref) -> list[Chart]:
        return self.charts(ref)

    def detail_size(self) -> int:
        return len(self.trace.costs) * (len(self.project.nodes) + len(self.project.links))

    def pages(self) -> list[Section]:
        return [Section("Plot", [each], each.title) for each in self.charts()] + self.table_pages()

    def layers(self) -> list[MapLayer]:
        return [over_time(self), reliability(self)]

    def batch_row(self) -> dict[str, Any]:
        flow, services = rate_unit(self.project), self.demands.values()
        deficit = float(sum(service.mean_deficit for service in services))
        spill = float(sum(each.mean_spill for each in self.reservoirs.values()))
        return {
            mean_cost(self.project).label: self.mean_cost,
            MARGIN: self.margin,
            "Scored on": INFLOWS_IN_WORDS[self.inflows],
            f"Deficit ({flow.symbol})": deficit * flow.factor,
            "Lowest reliability": Share(min(s.reliability for s in services)) if services else None,
            f"Spill ({flow.symbol})": spill * flow.factor,
        }

    def summary(self) -> Summary:
        return supply_words.summary(self)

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
        return Tables(self).all()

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
            ("Period costs", () if project.ranked else COST_KINDS.values(), "money", trace.costs),
        ]
        if trace.withheld.any():
            parts.append(("Share withheld", self.demands, "share", trace.withheld))
        for key, (title, _, unit) in METERED.items():
            if columns := self.by_period.get(key):
                ids = [ref.id for ref in columns]
                parts.append((title, ids, unit, np.column_stack(list(columns.values()))))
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
