"""The sizes of storages, and how parameters read them."""

from dataclasses import dataclass

import numpy as np

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Entry, Untranslatable
from waterapp.formats.pywr.parameters import Parameters, Stock
from waterapp.formats.pywr.values import Missing, Value
from waterapp.project.supply.quantity import VolumeOf


@dataclass(frozen=True)
class Size:
    most: Value
    least: Value
    initial: float
    full: Value
    """What counts as 100% as a step starts: the `most` of the step before."""


def size_of(known: Parameters, entry: Entry) -> Size:
    name = entry.data["name"]
    most = known.value(entry.get("max_volume", default=0), f"{name} max_volume")
    least = known.value(entry.get("min_volume", default=0), f"{name} min_volume")
    initial, share = (
        known.number(entry, key) if key in entry else None
        for key in ("initial_volume", "initial_volume_pc")
    )
    if isinstance(most, float) and share is not None:
        initial = share * most
    if initial is None:
        raise Untranslatable("it has no initial_volume")
    if not (v.is_known(most) or isinstance(most, Missing)):
        raise Untranslatable("its max_volume depends on a storage")
    full = most
    if isinstance(most, v.Timed):
        first = initial / share if share and initial else most.values[0]
        full = v.timed(np.append(first, most.values[:-1]))
    return Size(most, least, initial, full)


def stock(known: Parameters, entry: Entry) -> Stock:
    """Of a storage, or of a sum of them."""
    if entry.type == "aggregatedstorage":
        parts = [known.stock(str(each)) for each in entry.items("storage_nodes")]
        return Stock(v.total(*(p.volume for p in parts)), v.total(*(p.full for p in parts)))
    if "max_volume" not in entry or "nodes" in entry:
        raise Untranslatable("it is not a storage")
    size = size_of(known, entry)
    most = max(v.span(size.most)[1], size.initial)
    return Stock(v.Reading(VolumeOf(volume=entry.data["name"]), most), size.full)
