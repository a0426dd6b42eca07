"""Reservoirs that hold no real water, and only count the flow in a link.

A formula can read a volume, but not a flow. So a fixed split copies the flow into or out of a
reservoir beside the network, whose volume is then what is left of a licence, or the last flow.
"""

from collections.abc import Sequence

import numpy as np

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Entry, Untranslatable
from waterapp.formats.pywr.draft import Draft, DraftLink, DraftNode
from waterapp.formats.pywr.parameters import Parameters, Translator
from waterapp.formats.pywr.values import Value


def count(draft: Draft, meter: DraftNode, drawn: Sequence[tuple[DraftLink, Value]]) -> None:
    """Each link's flow, times its factor, leaves the meter. A negative factor fills it."""
    meter.counts, ends = True, {}
    for link, factor in drawn:
        link.named, fills = True, v.span(factor)[0] < 0
        if fills not in ends:
            ends[fills] = draft.spare(f"{meter.id} (count)", "source" if fills else "outlet")
            ends[fills].counts = True
        way = (ends[fills], meter) if fills else (meter, ends[fills])
        split = {"link": link.id, "ratio": v.negative(factor) if fills else factor}
        draft.link(f"{link.id} in {meter.id}", *way, split=split)


def last_flow(known: Parameters, entry: Entry, first: float = 0.0) -> Value:
    """A day, in the step before. `first` stands for it in the first step."""
    days = known.steps.days
    flow = v.quotient(
        known.last_volume(str(entry.get("node"))), v.timed(np.append(days[0], days[:-1]))
    )
    return v.total(flow, at_first(known, first, 0.0))


def at_first(known: Parameters, first: Value, later: Value) -> Value:
    return (
        v.picked(v.timed(np.arange(known.steps.count) > 0), [first, later])
        if first != later
        else later
    )


def _flow(known: Parameters, entry: Entry) -> Value:
    return last_flow(known, entry, entry.number("initial_value", 0))


def _flow_delay(known: Parameters, entry: Entry) -> Value:
    if known.steps.count_of(entry) > 1:
        raise Untranslatable("it reads flows before the last step's, which a formula cannot")
    return last_flow(known, entry, entry.number("initial_flow", 0))


def _deficit(known: Parameters, entry: Entry) -> Value:
    """What a node lacked of its `max_flow` in the step before."""
    name = str(entry.get("node"))
    node: object = next((each for each in known.document.nodes if str(each["name"]) == name), {})
    if not v.is_known(wanted := known.of(Entry(node), "max_flow")):
        raise Untranslatable("it remembers earlier steps, which a formula cannot")
    before = v.timed(np.append(0.0, v.by_step(wanted, known.steps.count)[:-1]))
    return v.total(before, v.negative(last_flow(known, entry)))


TYPES: dict[str, Translator] = {"flow": _flow, "flowdelay": _flow_delay, "deficit": _deficit}
