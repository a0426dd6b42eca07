"""The result of simulating a supply network."""

from dataclasses import asdict, astuple, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.chart import Chart, Curve
from waterapp.formats.table import Share, Table
from waterapp.optim.problem import Vector
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.supply.charts import Charts
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.kernel.outcomes import ACTED, FIRED
from waterapp.wording import counted, listed, rounded

if TYPE_CHECKING:
    from waterapp.supply.kernel.period import Trace
    from waterapp.supply.measures import LinkUse, Service, Storage

PERCENTILES = (5, 25, 50, 75, 95)
INFLOWS_IN_WORDS = {
    "record": "the record",
    "historical": "the record, repeated",
    "resample_years": "resampled years",
    "synthetic": "synthetic inflows",
}


@dataclass(frozen=True, eq=False)
class Simulation:
    project: SupplyProject
    inflows: str
    seed: int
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
    warnings: list[str]
    trace: "Trace"
    """Every period of the record, or the first few thousand that were drawn."""
    bands: Vector | None
    """Volumes over random runs: PERCENTILES × periods × reservoirs."""

    def dates(self) -> NDArray[np.datetime64]:
        """The start of each traced period, and the end of the last."""
        return self.project.time.starts(len(self.trace.costs) + 1)

    def fired(self) -> NDArray[np.bool_]:
        """Whether each if–then rule fired: a row for each traced period."""
        return self.trace.rules.astype(int) & FIRED > 0

    def spells(self, rule: str) -> list[tuple[str, str]]:
        """The starts of the first and last periods of each stretch in which a rule kept firing."""
        fired = self.fired()[:, list(self.times_fired).index(rule)]
        edges = np.flatnonzero(np.diff(fired, prepend=False, append=False)).reshape(-1, 2)
        return [tuple(ends) for ends in self.dates()[edges - np.arange(2)].astype(str).tolist()]

    def to_json(self) -> dict[str, Any]:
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

    def describe(self) -> str:
        return "\n\n".join([self.headline(), *(table.as_text() for table in self.tables())])

    def charts(self, element: Ref | None = None) -> list[Chart]:
        return Charts(self).of(element) if element else [*Charts(self).overall(), *self._firings()]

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
            for *shares, deficit in [astuple(service)]
        ]
        lakes = [
            [id, *astuple(kept), self.final_volumes[id]] for id, kept in self.reservoirs.items()
        ]
        links = [[id, u.mean_flow, Share(u.share_on), u.starts] for id, u in self.links.items()]
        service = ["Reliability", "Resilience", "Vulnerability", "Supplied", f"Deficit ({flow})"]
        storage = [f"Mean ({volume})", f"Spill ({flow})", f"Final ({volume})"]
        tables = [
            Table("Costs", ["Kind", f"Mean ({cost})"], [*costs, ["Total", self.mean_cost]]),
            Table("Demands", ["Demand", *service], demands),
            Table("Reservoirs", ["Reservoir", *storage], lakes),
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
