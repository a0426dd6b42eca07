"""Virtual storages: as licences where one can say the same, and otherwise as meters."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waterapp.formats.pywr import meters
from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Entry, Untranslatable, as_number
from waterapp.formats.pywr.draft import Piece
from waterapp.formats.pywr.limits import attach, members, weighted
from waterapp.formats.pywr.nodes import FORBIDDEN, Site
from waterapp.formats.pywr.parameters import Parameters, Stock
from waterapp.formats.pywr.steps import Steps, leap_day
from waterapp.formats.pywr.stocks import Size, size_of
from waterapp.formats.pywr.values import Value
from waterapp.project.supply.limits import LONGEST_WINDOW, Licence
from waterapp.project.supply.quantity import LicenceLeft, VolumeOf

Flags = NDArray[np.bool_]
TYPES = {f"{kind}virtualstorage" for kind in ("", "annual", "seasonal", "monthly", "rolling")}


def stock(known: Parameters, entry: Entry) -> Stock:
    """What is left, after any reset. A reading has the name of the node, for want of its link's."""
    name, size = entry.data["name"], _size(known, entry)
    most = v.span(size.most)[1]
    if _terms(entry, known.steps):
        weight = as_number(entry.items("factors", default=[1])[0], "factors")
        left = v.Reading(LicenceLeft(licence_left=name), most / weight)
        return Stock(v.total(v.product(left, weight), size.least), size.full)
    resets = v.timed(_resets(entry, known.steps), name=f"{name} resets")
    held = v.Reading(VolumeOf(volume=name), most)
    return Stock(v.picked(resets, [held, _renewed(entry, size)]), size.full)


def add(site: Site, pieces: Mapping[str, Piece]) -> None:
    entry, steps = site.entry, site.known.steps
    size = _size(site.known, entry)
    if site.value("cost") != 0:
        raise Untranslatable("it has a cost, and a licence has none")
    if not (terms := _terms(entry, steps)):
        _meter(site, pieces, size)
        return
    if "window" in terms:  # what is lacking at the start comes back evenly through the window
        regained = np.minimum(np.arange(steps.count) / max(terms["window"] - 1, 1), 1)
        volume = size.initial + (v.span(size.most)[1] - size.initial) * regained
    else:
        later = np.logical_or.accumulate(_resets(entry, steps))
        volume = np.where(later, v.by_step(_renewed(entry, size), steps.count), size.initial)
    links, weight = weighted(site, pieces, "factors")
    allowed = v.timed(np.maximum(volume - v.span(size.least)[0], 0) / weight, name=site.name)
    site.draft.holders[site.name] = attach(site, links, "licence", terms | {"volume": allowed}).id


def _size(known: Parameters, entry: Entry) -> Size:
    size = size_of(known, entry)
    if not isinstance(size.most, float) or not isinstance(size.least, float):
        raise Untranslatable("its max_volume or its min_volume is not a constant")
    return size


def _meter(site: Site, pieces: Mapping[str, Piece], size: Size) -> None:
    entry, steps = site.entry, site.known.steps
    season, listed = v.timed(_in_season(entry, steps)), members(site, pieces, "factors")
    factors = [1.0 if given is None else as_number(given, "factors") for _, given in listed]
    left = v.Reading(VolumeOf(volume=site.name), v.span(size.most)[1])
    refill = v.total(_renewed(entry, size), v.negative(left))
    meter = site.node(
        "reservoir", capacity=size.most, initial_volume=size.initial,
        inflow=v.product(v.timed(_resets(entry, steps), name=f"{site.name} resets"), refill),
        min_volume=size.least, min_volume_penalty=FORBIDDEN if size.least else None,
    )  # fmt: skip
    drawn = [(link, v.product(season, f)) for (link, _), f in zip(listed, factors, strict=True)]
    meters.count(site.draft, meter, drawn)


def _terms(entry: Entry, steps: Steps) -> dict[str, Any]:
    """Those of a licence that has Pywr's resets and season in every step, if there is one."""
    terms: dict[str, Any] = {}
    factors = {as_number(each, "factors") for each in entry.items("factors", default=[1])}
    if entry.type == "virtualstorage" or len(factors) != 1 or min(factors) <= 0:
        return {}
    if entry.type == "rollingvirtualstorage":
        return {"window": window} if (window := steps.count_of(entry)) <= LONGEST_WINDOW else {}
    if entry.type == "monthlyvirtualstorage":
        terms["months"], gone = entry.whole("months", 1), entry.whole("initial_months", 0)
        month, day = int(steps.month[0] - 1 - gone) % 12 + 1, 1
    else:
        month, day = entry.whole("reset_month", 1), entry.whole("reset_day", 1)
    if terms.get("months", 12) not in (1, 2, 3, 4, 6, 12):
        return {}
    terms["reset_month"], terms["reset_day"] = _as_first_day(steps, month, day)
    if entry.type == "seasonalvirtualstorage":
        month, day = entry.whole("end_month", 12), entry.whole("end_day", 31)
        terms["end_month"], terms["end_day"] = _as_first_day(steps, month, day, earlier=1)
        terms["out_of_season"] = "free"
    stated, days = Licence(volume=0, **terms), steps.time.times_of_year("day")
    resets = [(reset - days[:-1] - 1) % 365 < np.diff(days) % 365 for reset in stated.reset_days]
    first, last = stated.season
    agrees = np.array_equal(np.any(resets, axis=0), _resets(entry, steps)[1:])
    season = (days - first) % 365 <= (last - first) % 365
    return terms if agrees and np.array_equal(season, _in_season(entry, steps)) else {}


def _as_first_day(steps: Steps, month: int, day: int, earlier: int = 0) -> tuple[int, int]:
    """A date that Pywr sets against each step's date, as one to set against its first day."""
    if steps.time.step == "month":
        day = 1
    else:
        earlier += int((steps.dates[0] - steps.edges[0]).astype(int))
    moved = date(2001, month, 1) + timedelta(day - 1 - earlier)
    return moved.month, moved.day


def _renewed(entry: Entry, size: Size) -> Value:
    return size.initial if entry.get("reset_to_initial_volume", default=False) else size.most


def _resets(entry: Entry, steps: Steps) -> Flags:
    """The steps at whose start Pywr resets a virtual storage."""
    if entry.type == "virtualstorage":
        return np.zeros(steps.count, dtype=bool)
    if entry.type == "monthlyvirtualstorage":
        months = 12 * steps.year + steps.month
        gone = months - months[0] + entry.whole("initial_months", 0)
        return np.diff(gone // max(entry.whole("months", 1), 1), prepend=0) > 0
    if entry.type == "rollingvirtualstorage":
        raise Untranslatable("its factors differ, or its window is too long")
    reset = leap_day(entry.whole("reset_month", 1), entry.whole("reset_day", 1))
    resets = np.diff(steps.year - (steps.leap_day < reset), prepend=0) > 0
    resets[0] = steps.leap_day[0] == reset
    return resets


def _in_season(entry: Entry, steps: Steps) -> Flags:
    """A season is over on its `end_day`."""
    if entry.type != "seasonalvirtualstorage":
        return np.ones(steps.count, dtype=bool)
    reset = leap_day(entry.whole("reset_month", 1), entry.whole("reset_day", 1))
    end = leap_day(entry.whole("end_month", 12), entry.whole("end_day", 31))
    return np.asarray((steps.leap_day - reset) % 366 < (end - reset) % 366)
