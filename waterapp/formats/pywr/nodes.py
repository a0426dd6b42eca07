"""What each type of Pywr node that carries water becomes.

Pywr gives limits and costs to nodes and none to edges, so most of its nodes become links.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Entry, Untranslatable
from waterapp.formats.pywr.draft import Draft, DraftLink, DraftNode, Piece, Place
from waterapp.formats.pywr.parameters import Parameters
from waterapp.formats.pywr.stocks import size_of
from waterapp.formats.pywr.values import Missing, Value
from waterapp.project.supply.limits import LONGEST_DELAY
from waterapp.project.supply.quantity import VolumeOf
from waterapp.project.supply.ranges import LARGEST

FORBIDDEN = "forbidden"
"""Stands for the price of what Pywr does not allow, until all other prices are known."""


@dataclass
class Site:
    """One Pywr node, and where its translation goes."""

    name: str
    entry: Entry
    place: Place | None
    known: Parameters
    draft: Draft

    def value(self, key: str, given: Any = None) -> Value:
        given = self.entry.get(key, default=0) if given is None else given
        return self.known.value(given, f"{self.name} {key}")

    def flow(self, key: str, given: Any = None) -> Value:
        """A flow a day as a volume a period."""
        return self.a_period(self.value(key, given))

    def a_period(self, rate: Value) -> Value:
        return (
            rate if isinstance(rate, Missing) else v.product(rate, v.timed(self.known.steps.days))
        )

    def limit(self, key: str, given: Any) -> Value | None:
        flow = None if given is None else self.flow(key, given)
        return None if isinstance(flow, float) and flow >= LARGEST else flow

    def terms(self) -> dict[str, Any]:
        """Its limits and its cost, as the fields of a link."""
        least = self.flow("min_flow")
        return {
            "capacity": self.limit("max_flow", self.entry.get("max_flow", default=None)),
            "cost": self.value("cost"),
            "min_flow": least,
            "min_flow_penalty": FORBIDDEN if least != 0 else None,
        }

    def node(self, type: str, **fields: Any) -> DraftNode:
        return self.draft.node(self.name, type, self.place, **fields)

    def spare(self, side: str) -> DraftNode:
        return self.draft.spare(f"{self.name} ({side})")

    def link(self, start: DraftNode, end: DraftNode, **fields: Any) -> DraftLink:
        return self.draft.link(self.name, start, end, **fields)

    def between(self, **fields: Any) -> Piece:
        start, end = self.spare("in"), self.spare("out")
        return Piece(start, end, self.link(start, end, place=self.place, **fields))


def _worth(cost: Value) -> tuple[Value, Value]:
    """A cost as what is gained where it is negative, and what is paid where it is not."""
    if isinstance(cost, Missing):
        return Missing(cost.name, f"{cost.why}. Pywr's cost is its negative"), 0.0
    return v.positive_part(v.negative(cost)), v.positive_part(cost)


def _input(site: Site) -> Piece:
    terms, source, end = site.terms(), site.node("source"), site.spare("out")
    return Piece(None, end, site.link(source, end, **terms))


def _catchment(site: Site) -> Piece:
    site.entry.get("cost", "min_flow", "max_flow", default=None)  # its flow is fixed
    junction, end = site.node("junction", inflow=site.flow("flow")), site.spare("out")
    return Piece(None, end, site.link(junction, end))


def _output(site: Site) -> Piece:
    terms = site.terms()
    gain, cost = _worth(terms["cost"])
    if terms["capacity"] is None or (gain == 0 and terms["min_flow"] == 0):
        end = site.node("outlet")
    else:
        end = site.node("demand", demand=terms.pop("capacity"), deficit_cost=gain)
        terms["cost"] = cost
    start = site.spare("in")
    return Piece(start, None, site.link(start, end, **terms))


def _link(site: Site) -> Piece:
    terms = site.terms()
    if terms["capacity"] is None and terms["cost"] == terms["min_flow"] == 0:
        junction, start = site.node("junction"), site.spare("in")
        return Piece(start, junction, site.link(start, junction))
    return site.between(**terms)


def _storage(site: Site) -> Piece:
    entry = site.entry
    entry.get("inputs", "outputs", "num_inputs", "num_outputs", default=None)
    if any([entry.get(key, default=None) is not None for key in ("level", "area")]):  # noqa: C419
        site.known.document.notes.append(
            "Levels and areas have no stated units in Pywr, so no reservoir was given a shape."
            " Parameters that read them are whole."
        )
    size = size_of(site.known, entry)
    worth, cost = _worth(site.value("cost"))
    fields: dict[str, Any] = {"capacity": size.most, "storage_value": worth}
    volume = v.Reading(VolumeOf(volume=site.name), LARGEST)
    if cost != 0:
        fields |= {"flood_volume": 0.0, "flood_penalty": cost}
    # Beyond a limit, Pywr lets a storage stay where it is, and go no further.
    if isinstance(size.most, v.Timed):
        if cost != 0:
            raise Untranslatable("its max_volume changes, and its cost can be above 0")
        fields["capacity"] = max(v.span(size.most)[1], size.initial)
        fields |= {"flood_volume": v.greatest(size.most, volume), "flood_penalty": FORBIDDEN}
    if (least := size.least) != 0:
        stays_above = isinstance(least, float) and least <= size.initial
        least = least if stays_above or isinstance(least, Missing) else v.least(least, volume)
        fields |= {"min_volume": least, "min_volume_penalty": FORBIDDEN}
    reservoir = site.node("reservoir", initial_volume=size.initial, **fields)
    return Piece(reservoir, reservoir)


def _gauge_terms(site: Site) -> dict[str, Any]:
    """Up to the minimum, each unit has the cost `mrf_cost` in place of `cost`."""
    cost, least, below = site.value("cost"), site.flow("mrf"), site.value("mrf_cost")
    penalty = _worth(below)[0] if isinstance(below, Missing) else v.total(cost, v.negative(below))
    return {"cost": cost, "min_flow": least, "min_flow_penalty": v.positive_part(penalty)}


def _gauge(site: Site) -> Piece:
    return _compound(site.between(**_gauge_terms(site)))


def _compound(piece: Piece) -> Piece:
    """Pywr makes it of several nodes, and cannot count it toward a limit."""
    return Piece(piece.entry, piece.exit, carriers=[piece.link] if piece.link else [])


def _parallel(site: Site, steps: list[dict[str, Any]]) -> tuple[Piece, DraftLink]:
    """With the last of its links."""
    start, end = site.spare("in"), site.spare("out")
    start.spare = end.spare = len(steps) == 1
    links = [site.link(start, end, **fields) for fields in steps]
    return Piece(start, end, carriers=links), links[-1]


def _steps(site: Site, extra: int = 0) -> list[dict[str, Any]]:
    """The terms of its parallel links, and then those of its `extra` slots."""
    entry = site.entry
    costs, limits = entry.items("costs", default=[]), entry.items("max_flows", default=[])
    count = entry.whole("nsteps", max(len(costs) - extra, len(limits) - extra, 1)) + extra
    if not 0 < count < 1000 or {len(costs), len(limits)} - {0, count}:
        raise Untranslatable(f"its costs and max_flows do not fit its {count} steps")
    return [
        {"cost": site.value("cost", cost or 0), "capacity": site.limit("max_flow", limit)}
        for cost, limit in zip(costs or [0] * count, limits or [None] * count, strict=True)
    ]


def _piecewise(site: Site) -> Piece:
    return _parallel(site, _steps(site))[0]


def _split(site: Site) -> Piece:
    """Each further slot has a link of its own, in a fixed ratio to the main slot's last step."""
    entry = site.entry
    factors = [site.value("factor", each) for each in entry.items("factors", default=[])]
    count = entry.whole("extra_slots", max(len(factors) - 1, 1)) + 1
    names = entry.items("slot_names", default=list(range(min(count, 1000))))
    if count < 2 or len(names) != count or len(factors) not in (0, count):
        raise Untranslatable("its slot_names and factors do not fit its slots")
    if entry.type == "riversplitwithgauge":
        first = {"capacity": site.flow("mrf"), "cost": site.value("mrf_cost")}
        steps = [first, {"cost": site.value("cost")}, *[{}] * (count - 1)]
    else:
        steps = _steps(site, count - 1)
    piece, main = _parallel(site, steps[: 1 - count])
    piece.carriers = []
    piece.slots[str(names[0])] = main.end
    main.named = bool(factors)
    main.start.spare = False
    for place, name in enumerate(names[1:], start=1):
        piece.slots[str(name)] = end = site.spare(str(name))
        split = {"link": main.id, "ratio": ratio(factors[place], factors[0])} if factors else None
        site.draft.link(
            f"{site.name} {name}", main.start, end, None, split=split, **steps[place - count]
        )
    return piece


def ratio(factor: Value, first: Value) -> Value:
    if v.is_known(first) and v.span(first)[0] <= 0:
        raise Untranslatable("its first factor is not always above 0")
    return v.quotient(factor, first)


def _loss(site: Site) -> Piece:
    """Pywr's limits and cost count what arrives, and a link's what enters."""
    terms, factor = site.terms(), site.value("loss_factor")
    kind = site.entry.get("loss_factor_type", default="net")
    if kind not in ("net", "gross"):
        raise Untranslatable(f"its loss_factor_type is '{kind}'")
    loss = factor if kind == "gross" else v.quotient(factor, v.total(1.0, factor))
    arrives = v.total(1.0, v.negative(loss))
    for key in ("capacity", "min_flow"):
        if terms[key] is not None and terms[key] != 0:
            terms[key] = v.quotient(terms[key], arrives)
    piece = site.between(**terms | {"cost": v.product(terms["cost"], arrives), "loss": loss})
    return Piece(piece.entry, piece.exit)


def _delay(site: Site) -> Piece:
    steps = site.known.steps
    if (count := steps.count_of(site.entry)) > LONGEST_DELAY or steps.time.step == "month":
        raise Untranslatable("it delays a flow a day by months, or by too many steps")
    early = site.a_period(site.known.number(site.entry, "initial_flow", default=0))
    early = v.product(early, v.timed([place < count for place in range(steps.count)]))
    start, end = site.spare("in"), site.node("junction", inflow=early)
    site.link(start, end, delay=count, look_ahead=False)
    return Piece(start, end)


TYPES: dict[str, Callable[[Site], Piece]] = {
    "input": _input,
    "catchment": _catchment,
    "discharge": _catchment,
    "output": _output,
    "link": _link,
    "river": _link,
    "breaklink": lambda site: _compound(_link(site)),
    "storage": _storage,
    "reservoir": _storage,
    "rivergauge": _gauge,
    "piecewiselink": _piecewise,
    "multisplitlink": _split,
    "riversplit": _split,
    "riversplitwithgauge": _split,
    "losslink": _loss,
    "delaynode": _delay,
}


def likeness(entry: Entry, fed: bool, feeds: bool) -> str:
    """The type that is nearest to a custom one, by its keys and its edges."""
    if "max_volume" in entry:
        return "storage"
    if not fed:
        return "catchment" if "flow" in entry else "input"
    return "link" if feeds else "output"
