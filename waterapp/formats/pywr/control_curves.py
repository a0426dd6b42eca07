"""Parameters that read a storage."""

import itertools
from collections.abc import Sequence

from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Entry, Untranslatable
from waterapp.formats.pywr.parameters import Parameters, Stock, Translator
from waterapp.formats.pywr.values import Value


def stock_of(known: Parameters, entry: Entry) -> Stock:
    return known.stock(str(entry.get("storage_node", "node")))


def reading(known: Parameters, entry: Entry) -> Value:
    stock = stock_of(known, entry)
    as_share = entry.get("use_proportional_volume", default=False)
    return v.quotient(stock.volume, stock.full) if as_share else stock.volume


def _shares(known: Parameters, entry: Entry) -> list[Value]:
    """From the top down. Pywr takes the first that the storage reaches, so none rises again."""
    given = entry.get("control_curves", "control_curve")
    shares = [known.value(each) for each in (given if isinstance(given, list) else [given])]
    return list(itertools.accumulate(shares, v.least))


def _volumes(stock: Stock, shares: Sequence[Value]) -> list[Value]:
    """From the bottom up."""
    return [v.tidy(v.product(share, stock.full)) for share in reversed(shares)]


def _outcomes(known: Parameters, entry: Entry, count: int) -> list[Value]:
    """From the bottom up."""
    found: list[Value] = [float(place) for place in range(count)]
    if "values" in entry or "table" in entry or "url" in entry:
        found = [*known.tables.numbers(entry).ravel().tolist()]
    elif "parameters" in entry:
        found = known.each(entry, "parameters")
    if len(found) != count:
        raise Untranslatable(f"it has {len(found)} values, and its control curves need {count}")
    return found[::-1]


def _zones(known: Parameters, entry: Entry) -> Value:
    stock, shares = stock_of(known, entry), _shares(known, entry)
    outcomes = _outcomes(known, entry, len(shares) + 1)
    return v.stairs(stock.volume, _volumes(stock, shares), outcomes)


def _interpolated(known: Parameters, entry: Entry) -> Value:
    stock, shares = stock_of(known, entry), _shares(known, entry)
    outcomes = _outcomes(known, entry, len(shares) + 2)
    _refuse_beyond(shares, 0.0, 1.0)
    outcomes[-1] = v.stairs(shares[0], [1.0], [outcomes[-1], outcomes[-2]])  # a curve at 100% wins
    volumes = _volumes(stock, [1.0, *shares, 0.0])
    return v.curve(stock.volume, list(zip(volumes, outcomes, strict=True)))


def _piecewise(known: Parameters, entry: Entry) -> Value:
    stock, shares = stock_of(known, entry), _shares(known, entry)
    bottom, top = entry.number("minimum", 0), entry.number("maximum", 1)
    pairs = known.tables.numbers(entry).reshape(len(shares) + 1, 2)
    _refuse_beyond(shares, bottom, top)
    ends = [end for zone in itertools.pairwise([top, *shares, bottom]) for end in zone]
    points = zip(_volumes(stock, ends), pairs.ravel().tolist()[::-1], strict=True)
    return v.curve(stock.volume, list(points))


def _refuse_beyond(shares: Sequence[Value], bottom: float, top: float) -> None:
    for low, high in map(v.span, filter(v.is_known, shares)):
        if low < bottom or high > top:
            raise Untranslatable(f"a control curve goes beyond {bottom:g} to {top:g}")


def _weighted_profile(known: Parameters, entry: Entry) -> Value:
    weights = [known.stock(str(name)).full for name in entry.items("storages")]
    pairs = zip(weights, known.each(entry, "profiles"), strict=True)
    return v.quotient(v.total(*itertools.starmap(v.product, pairs)), v.total(*weights))


TYPES: dict[str, Translator] = {
    "storage": reading,
    "controlcurve": _zones,
    "controlcurveindex": _zones,
    "controlcurveinterpolated": _interpolated,
    "controlcurvepiecewiseinterpolated": _piecewise,
    "weightedaverageprofile": _weighted_profile,
}
