"""The water balance of a run. Every term is metered, so that its closing is a check."""

from typing import Literal, NamedTuple

from waterapp.project.network import Ref
from waterapp.project.supply.elements import Demand, Junction, Outlet, Reservoir, Source
from waterapp.supply.accounts import Accounts
from waterapp.supply.kernel.period import System
from waterapp.supply.model import Model

Kind = Literal[
    "inflow", "sources", "returns", "from_storage", "delivered", "minimum_flows", "outflow",
    "spill", "evaporation", "losses", "unused", "in_transit", "to_storage",
]  # fmt: skip
INCOMING: tuple[Kind, ...] = ("inflow", "sources", "returns", "from_storage")


class Term(NamedTuple):
    kind: Kind
    volume: float
    """The mean for a period."""
    at: Ref | None = None


def water_balance(model: Model, system: System, means: Accounts[float], periods: int) -> list[Term]:
    """What came in, and then where it went. Terms of 0 are left out."""
    elements, links = model.layout.elements, model.project.links
    rivers = system.reservoirs, system.junctions
    # The part of a negative inflow that found no water took none.
    inflow = sum(each["total_inflow"].sum() + each["total_dropped"].sum() for each in rivers)
    flows = list(zip(links, system.links[["total_flow", "total_kept"]].tolist(), strict=True))
    drawn = float((model.start.reservoirs["volume"] - system.reservoirs["volume"]).sum()) / periods
    demands: list[Demand] = elements(Demand)

    terms = [Term("inflow", float(inflow) / periods)]
    for source in elements(Source):
        taken = sum(flow for link, (flow, _) in flows if link.from_node == source.id)
        terms.append(Term("sources", taken / periods, source.ref))
    terms.append(
        Term("returns", sum(means.returned.get(d.id, 0.0) for d in demands if d.return_to))
    )
    terms.append(Term("from_storage", max(drawn, 0.0)))

    terms += [Term("delivered", means.delivered[demand.id], demand.ref) for demand in demands]
    for outlet in elements(Outlet):
        reached = means.delivered[outlet.id]
        kept = sum(kept for link, (_, kept) in flows if link.to_node == outlet.id) / periods
        kept = min(kept, reached)
        terms += [
            Term("minimum_flows", kept, outlet.ref),
            Term("outflow", reached - kept, outlet.ref),
        ]
    for kind, table in zip((Reservoir, Junction), rivers, strict=True):
        for node, spill in zip(elements(kind), table["total_spill"].tolist(), strict=True):
            terms += [Term("spill", spill / periods, node.ref)] * (node.spill_to is None)
    queues, sent = system.transit.queues, system.transit.meters["total"]
    on_its_way = float((sent[queues["meter"]] - queues["total_arrived"]).sum()) / periods
    terms += [
        Term("evaporation", sum(means.evaporation.values())),
        Term("losses", sum(means.loss.get(link.id, 0.0) for link in links if not link.loss_to)),
        Term("unused", sum(means.unused.values())),
        Term("in_transit", on_its_way),
        Term("to_storage", max(-drawn, 0.0)),
    ]
    negligible = 1e-12 * sum(abs(term.volume) for term in terms)
    return [term for term in terms if abs(term.volume) > negligible]


def totals(terms: list[Term]) -> tuple[float, float]:
    """In and out."""
    incoming = sum(term.volume for term in terms if term.kind in INCOMING)
    return float(incoming), float(sum(term.volume for term in terms if term.kind not in INCOMING))
