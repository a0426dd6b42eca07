"""The tables of a simulated supply network."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.table import Share, Table, percent
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.physics import level_at
from waterapp.project.supply.ranges import extremes
from waterapp.results.rates import in_rates
from waterapp.studies.simulate.supply_charts import Charts
from waterapp.studies.simulate.supply_words import span_in_words
from waterapp.supply.balance import INCOMING, Kind, totals
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.supply.low_water import spells
from waterapp.wording import listed

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_MOST_DROUGHTS, _MOST_DEPTHS, _MOST_TERMS_OF_A_KIND = 5, 6, 6
_CLOSES = 1e-6
"""As a share of all that came in."""
_PAID = ("transfer", "starts", "capacity", "revenue")
"""The kinds of cost that are money even where shortages are ranked."""
_TERMS: dict[Kind, str] = {
    "inflow": "Natural inflow",
    "sources": "Taken from {}",
    "returns": "Return flows",
    "from_storage": "Drawn from storage",
    "delivered": "Delivered to {}",
    "minimum_flows": "Minimum flow to {}",
    "outflow": "Surplus to {}",
    "spill": "Surplus spilled at {}",
    "evaporation": "Evaporation, less rain",
    "losses": "Lost from links",
    "unused": "Arrived too late to be used",
    "in_transit": "On its way at the end",
    "to_storage": "Added to storage",
}


class Tables:
    def __init__(self, run: "SupplySimulation") -> None:
        self._run, self._project, self._trace = run, run.project, run.trace
        self._flow, self._volume = (run.project.unit(name).symbol for name in ("flow", "volume"))
        self._steps = run.project.unit("periods").symbol
        traced = len(run.trace.costs)
        self._among = f" in the first {span_in_words(run.project, traced)}" * (traced < run.periods)
        """For what is read from the trace, where that is only the start of the run."""

    def all(self) -> list[Table]:
        tables = [
            self._demands(), self._droughts(), self._restrictions(), self._reservoirs(),
            self._minimum_flows(), self._balance(), self._links(), self._licences(), self._costs(),
            self._rules(),
        ]  # fmt: skip
        return [in_rates(table, self._project) for table in tables if table.rows]

    def _demands(self) -> Table:
        run = self._run
        rows = [
            [id, *(None if share is None else Share(share) for share in shares), deficit]
            for id, service in run.demands.items()
            for *shares, deficit in [astuple(service)[:5]]
        ]
        header = ["Reliability", "Resilience", "Vulnerability", "Supplied"]
        table = Table("Demands", ["Demand", *header, f"Deficit ({self._flow})"], rows)
        return _widened(
            table,
            (f"Delivered ({self._flow})", run.delivered),
            (f"Returned ({self._flow})", run.returned),
        )

    def _droughts(self) -> Table:
        run, trace, rows = self._run, self._trace, []
        for first, last, deficit in run.droughts(_MOST_DROUGHTS):
            span = slice(first, last + 1)
            depth = (trace.deficit[span].sum(axis=1) / trace.demand[span].sum(axis=1)).max()
            short = trace.deficit[span].sum(axis=0)
            ids = np.array(list(run.demands))[
                np.argsort(-short, kind="stable")[: (short > 0).sum()]
            ]
            lowest = float(trace.volume[span].sum(axis=1).min()) if run.reservoirs else None
            who = listed(ids.tolist(), most=3)
            rows.append([run.when(first), last - first + 1, deficit, Share(depth), lowest, who])
        header = ["From", f"Length ({self._steps})", f"Deficit ({self._volume})", "Deepest"]
        header += [f"Lowest storage ({self._volume})", "Short"]
        return Table(f"Worst droughts{self._among}", header, rows).without_empty_columns()

    def _restrictions(self) -> Table:
        demands = [node for node in self._project.nodes if isinstance(node, Demand)]
        rows = [
            [demand.id, name, Share(share), len(found), int(np.diff(found).max(initial=0))]
            for column, demand in enumerate(demands)
            for name, share, holds in self._restrictions_of(demand, column)
            for found in [spells(holds)]
        ]
        header = ["Demand", "Restriction", "Time in force", f"Spells{self._among}"]
        return Table("Restrictions", [*header, f"Longest ({self._steps})"], rows)

    def _restrictions_of(
        self, demand: Demand, column: int
    ) -> Iterator[tuple[str, float, NDArray[np.bool_]]]:
        """Each by name, with its share of the time and the traced periods in which it applied."""
        service, withheld = self._run.demands[demand.id], self._trace.withheld[:, column]
        for number, (stage, share) in enumerate(zip(demand.stages, service.stages, strict=True), 1):
            least, most = extremes(self._project, stage.cut)
            cut = f", cut {percent(most)}" * (least == most)
            yield f"Stage {number}{cut}", share, self._trace.stage[:, column] == number
        actions = (a for rule in self._project.rules if rule.enabled for a in rule.all_actions)
        by_rule = any(a.type == "restrict" and demand.ref in a.refs() for a in actions)
        depths = np.unique(withheld[withheld > 0]).tolist() if by_rule else []
        for depth in depths if len(depths) <= _MOST_DEPTHS else ():
            holds = withheld == depth
            yield f"Cut by {percent(depth)}{self._among}", float(holds.mean()), holds
        if len(demand.stages) > 1 or (by_rule and (len(depths) != 1 or self._among)):
            yield "Any", service.restricted, withheld > 0

    def _reservoirs(self) -> Table:
        run, volume = self._run, self._volume
        rows = [
            [id, *astuple(kept)[:2], run.final_volumes[id]] for id, kept in run.reservoirs.items()
        ]
        header = ["Reservoir", f"Mean ({volume})", f"Spill ({self._flow})", f"Final ({volume})"]
        lows = run.low_storages
        shaped = [n for n in self._project.nodes if isinstance(n, Reservoir) and n.shape]
        return _widened(
            Table("Reservoirs", header, rows),
            (f"Lowest ({volume})", {id: low.lowest for id, low in lows.items()}),
            ("Time empty", {id: Share(low.share_empty) for id, low in lows.items()}),
            (f"Evaporation ({self._flow})", run.evaporation),
            ("Lowest level (m)", {r.id: float(level_at(r, lows[r.id].lowest)) for r in shaped}),
            (
                "Final level (m)",
                {r.id: float(level_at(r, run.final_volumes[r.id])) for r in shaped},
            ),
        )

    def _minimum_flows(self) -> Table:
        rows = [
            [id, each.mean_required, Share(each.share_met), each.mean_shortfall]
            for id, each in self._run.minimum_flows.items()
        ]
        header = ["Link", f"Mean minimum ({self._flow})", "Time met", f"Shortfall ({self._flow})"]
        return Table("Minimum flows", header, rows)

    def _balance(self) -> Table:
        run, rows = self._run, list[list[Any]]()
        incoming, outgoing = totals(run.balance)
        # Water that keeps up a minimum flow upstream is no surplus, but cannot be told from it.
        outlets = {node.id for node in self._project.nodes if node.type == "outlet"}
        upstream = any(
            k.id in run.minimum_flows and k.to_node not in outlets for k in self._project.links
        )
        words = _TERMS | ({"outflow": "Outflow to {}"} if upstream else {})

        def row(name: str, volume: float, comes_in: bool) -> list[Any]:
            share = Share(round(volume / incoming, 3)) if incoming > 0 else None
            return [name, volume if comes_in else None, None if comes_in else volume, share]

        for kind, name in words.items():
            terms = [term for term in run.balance if term.kind == kind]
            parts = {term.at.id if term.at else "": term.volume for term in terms}
            if len(parts) > _MOST_TERMS_OF_A_KIND:
                parts = {f"{len(parts):,} nodes": sum(parts.values())}
            rows += [row(name.format(at), volume, kind in INCOMING) for at, volume in parts.items()]
        if abs(incoming - outgoing) > _CLOSES * sum(abs(term.volume) for term in run.balance):
            rows.append(row("Not accounted for", incoming - outgoing, False))
        rows += [["Total", incoming, outgoing, None]] * bool(rows)
        return Table(
            "Water balance", ["Term", f"In ({self._flow})", f"Out ({self._flow})", "Share"], rows
        )

    def _links(self) -> Table:
        run = self._run
        rows = [
            [id, use.mean_flow, Share(use.share_on), use.starts] for id, use in run.links.items()
        ]
        return _widened(
            Table("Links", ["Link", f"Mean flow ({self._flow})", "Time on", "Starts"], rows),
            (f"Lost ({self._flow})", run.losses),
            (f"Energy ({self._project.unit('energy').symbol})", run.energy),
        )

    def _licences(self) -> Table:
        rows = []
        for link in (link for link in self._project.links if link.licence):
            assert link.licence
            used = self._run.by_period["licence_used"][link.ref]
            allowed = Charts(self._run).values(link.licence.volume)
            spent = None if allowed is None else Share(np.mean(used >= allowed * (1 - _CLOSES)))
            most = None if allowed is None else float(allowed.max())
            rows.append([link.id, most, float(used.max()), spent])
        header = [
            "Link",
            f"Licensed ({self._volume})",
            f"Most used ({self._volume})",
            "Time used up",
        ]
        return Table(f"Licences{self._among}", header, rows)

    def _costs(self) -> Table:
        run, project = self._run, self._project
        if project.ranked:
            rows = [[COST_KINDS[kind], run.costs[kind]] for kind in _PAID if run.costs[kind]]
            unit = f"{project.units.currency}/{project.time.step}"
            return Table("Running costs", ["Kind", f"Mean ({unit})"], rows)
        # The rows of an exported table keep their signs, so that they add up to its total.
        rows = [[COST_KINDS[kind], mean] for kind, mean in run.costs.items() if mean]
        header = ["Kind", f"Mean ({project.unit('cost').symbol})"]
        total = "Total" if run.mean_cost >= 0 else "Total (a net revenue)"
        return Table("Costs", header, [*rows, [total, run.mean_cost]])

    def _rules(self) -> Table:
        run, rows, length = self._run, [], 7 if self._project.time.step == "month" else 10
        for id, times in run.times_fired.items():
            firings = [
                " to ".join(dict.fromkeys(day[:length] for day in ends)) for ends in run.spells(id)
            ]
            when = listed(firings, most=4) or ("later in the run" if times else "never")
            rows.append([id, times, Share(times / run.periods), when])
        return Table("If–then rules", ["Rule", "Times fired", "Share", "When"], rows)


def _widened(table: Table, *columns: tuple[str, dict[str, Any]]) -> Table:
    """With those of the columns that have a value for some row, by the id that heads it."""
    used: Sequence[tuple[str, dict[str, Any]]] = [
        (title, values) for title, values in columns if any(row[0] in values for row in table.rows)
    ]
    rows = [[*row, *(values.get(row[0]) for _, values in used)] for row in table.rows]
    return Table(table.title, [*table.header, *(title for title, _ in used)], rows)
