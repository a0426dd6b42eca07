"""A simulated supply network on the map."""

from typing import TYPE_CHECKING

import numpy as np

from waterapp.formats.table import percent
from waterapp.project.network import Ref
from waterapp.project.supply.amounts import period_factors, rate_unit
from waterapp.project.supply.elements import Reservoir
from waterapp.results.chart import as_numbers
from waterapp.results.layers import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    RED,
    YELLOW,
    ByElement,
    Classes,
    Colouring,
    Labels,
    MapLayer,
)
from waterapp.studies.simulate.supply_charts import Charts
from waterapp.supply.inputs import INFLOWS_IN_WORDS

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_SHORTAGES = Classes(
    "Demands", (1e-300, 0.2001), (BLUE, AMBER, RED),
    ("served", "up to 20% short", "more than 20% short"),
)  # fmt: skip
_RELIABILITIES = Classes(
    "Reliability", (0.9, 0.95, 0.99), (RED, AMBER, YELLOW, GREEN),
    ("under 90%", "90 to 95%", "95 to 99%", "99% or more"),
)  # fmt: skip


def over_time(run: "SupplySimulation") -> MapLayer:
    project, trace, dates, charts = run.project, run.trace, run.dates(), Charts(run)
    reservoirs = [node for node in project.nodes if isinstance(node, Reservoir)]
    fills = np.zeros_like(trace.volume)
    for column, reservoir in enumerate(reservoirs):
        volumes, capacity = trace.volume[:, column], charts.values(reservoir.capacity)
        room = np.broadcast_to(volumes.max() if capacity is None else capacity, volumes.shape)
        np.divide(volumes, room, out=fills[:, column], where=room > 0)
    stores, links = [node.ref for node in reservoirs], [link.ref for link in project.links]
    demands = [Ref("node", id) for id in run.demands]
    short = trace.deficit / np.where(trace.demand > 0, trace.demand, np.inf)
    temporary = np.isin([link.id for link in project.links], list(project.temporary_links()))
    states = np.where((trace.on > 0) & temporary, 1, np.where(trace.flow != 0, 0, 2))
    meanings = {"flowing": BLUE, "temporary link on": AMBER, "off or dry": GREY}
    classes = Classes.named(f"Links ({rate_unit(project).symbol})", meanings)
    flows = trace.flow * period_factors(project, dates)[:, np.newaxis]
    return MapLayer(
        "Storage, flows and deficits",
        [
            Colouring(ByElement(links, states.astype(np.float32)), classes),
            Colouring(ByElement(demands, short), _SHORTAGES),
        ],
        widths=ByElement(links, np.sqrt(flows.clip(0) / (flows.max(initial=0) or 1))),
        fills=ByElement(stores, fills),
        labels=[
            Labels(ByElement(stores, np.rint(100 * fills)), "%"),
            Labels(ByElement(demands, np.where(short > 0, 100 * short, np.nan)), "% short", 2),
            Labels(ByElement(links, np.where(flows != 0, flows, np.nan))),
        ],
        moments=as_numbers(dates[1:]),
        moment_names=dates[:-1].astype("M8[M]" if project.time.step == "month" else "M8[D]"),
    )


def reliability(run: "SupplySimulation", under: str = "") -> MapLayer:
    served = {Ref("node", id): service.reliability for id, service in run.demands.items()}
    most = max((use.mean_flow for use in run.links.values()), default=0) or 1
    flows = {Ref("link", id): max(use.mean_flow, 0) for id, use in run.links.items()}
    return MapLayer(
        "Reliability and mean flow",
        [Colouring(ByElement.of(served), _RELIABILITIES)],
        widths=ByElement.of({ref: np.sqrt(flow / most) for ref, flow in flows.items()}),
        notes={ref: percent(share) for ref, share in served.items()},
        caption=f"Over {INFLOWS_IN_WORDS[run.inflows]}{under}. A wider line carries more water.",
    )
