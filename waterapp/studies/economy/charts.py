"""The pictures of a water economy, with one unit to an axis."""

import calendar
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from waterapp.formats.table import percent
from waterapp.optim.problem import Vector
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import (
    AMBER,
    GREEN,
    RED,
    YELLOW,
    ByElement,
    Classes,
    Colouring,
    MapLayer,
)
from waterapp.studies.economy.search import TOLERANCE
from waterapp.wording import rounded

if TYPE_CHECKING:
    from waterapp.studies.economy.result import EconomyResult

_MOST_BANDS = 4
_NEED_MET = Classes(
    "Need met", (0.8, 0.9, 0.98), (RED, AMBER, YELLOW, GREEN),
    ("under 80%", "80 to 90%", "90 to 98%", "98% or more"),
)  # fmt: skip


def _by_year(
    result: "EconomyResult", title: str, y_label: str, names: Sequence[str], values: Vector,
    colours: Sequence[int] | None = None,
) -> Chart:  # fmt: skip
    """`values` are futures × years × names."""
    years, mean = np.arange(1, result.economy.years + 1), values.mean(axis=0).T
    colours = colours or range(len(names))
    if len(values) == 1 or len(names) > _MOST_BANDS:
        curves = [
            Curve(n, years, y, colour=c) for n, y, c in zip(names, mean, colours, strict=True)
        ]
        return Chart(
            title, "Year" if len(values) == 1 else "Year (mean of futures)", y_label, curves
        )
    ends = np.percentile(values, [10, 90], axis=0).T
    curves = [
        Curve(name, years, y, "band", end[:, 0], end[:, 1], colour)
        for name, y, end, colour in zip(names, mean, ends, colours, strict=True)
    ]
    return Chart(title, "Year (mean, and 10–90% of futures)", y_label, curves)


def water(result: "EconomyResult") -> Chart:
    """A producer has the same colour in every chart."""
    users, count = result.outcomes.users, len(result.producers)
    drawn = [at for at, user in enumerate(users) if not user.passes_on]
    if not drawn:
        names, unit = [user.name for user in users], result.project.unit("volume").symbol
        flows = result.outcomes.books.received
        return _by_year(result, "Water passed on", f"Turbined ({unit}/year)", names, flows)
    owners = {each.place or each.id: at for at, each in enumerate(result.producers)}
    others = iter(range(count, count + len(users)))
    keys = [users[at].place or users[at].name for at in drawn]
    colours = [owners[key] if key in owners else next(others) for key in keys]
    met = 100 * result.outcomes.books.supplied()[:, :, drawn]
    return _by_year(
        result, "Need met", "Need met (%)", [users[at].name for at in drawn], met, colours
    )


def building(result: "EconomyResult") -> Chart:
    ids = [producer.id for producer in result.producers]
    return _by_year(result, "Expansions", "Expansions in service", ids, result.outcomes.books.built)


def gains(result: "EconomyResult") -> Chart:
    shown = result.outcomes.gains[:-1]
    change = np.array([each.change.mean for each in shown])
    margin = np.array([each.change.margin or 0.0 for each in shown])
    bars = Curve("", np.arange(len(shown)), change, "bars", change - margin, change + margin)
    label = f"Gain in present value ({result.project.units.currency})"
    return Chart("Gains against building nothing", "", label, [bars], [each.who for each in shown])


def markets(result: "EconomyResult") -> Iterator[tuple[str, list[Chart]]]:
    """Each market by year, and each power company by month."""
    books, money, years = result.outcomes.books, result.project.units.currency, result.economy.years
    for column, market in enumerate(result.economy.markets):
        own = [at for at, each in enumerate(result.producers) if each.market == market.id]
        if not own:
            continue
        unit = "GWh" if any(result.producers[at].turbine for at in own) else "unit"
        ids, made = [result.producers[at].id for at in own], books.output[:, :, own]
        output = f"Output ({'units' if unit == 'unit' else unit}/year)"
        prices = books.price[:, :, [column]]
        yield market.id, [
            _by_year(result, f"{market.id}: price", f"Price ({money}/{unit})", [""], prices),
            _by_year(result, f"{market.id}: output", output, ids, made, own),
        ]  # fmt: skip
    months, names = np.arange(12), calendar.month_abbr[1:]
    for at, company in enumerate(result.producers):
        if company.turbine:
            price, made = (
                x[:, at].mean(axis=0) / years for x in (books.power_price, books.generation)
            )
            line, bars = [Curve("", months, price)], [Curve("", months, made, "bars", colour=at)]
            yield f"{company.id} by month", [
                Chart(f"{company.id}: mean price", "", f"Price ({money}/GWh)", line, names),
                Chart(f"{company.id}: mean generation", "", "Energy (GWh)", bars, names),
            ]  # fmt: skip


def varied(result: "EconomyResult") -> Chart:
    levels = np.array(list(result.by_uncertainty))
    thresholds = 100 * np.array(list(result.by_uncertainty.values()))
    thresholds[[not each.holds(TOLERANCE) for each in result.varied.values()]] = np.nan
    curves = [Curve(p.id, levels, y) for p, y in zip(result.producers, thresholds.T, strict=True)]
    if theory := list(result.real_options().values()):
        curves.append(Curve("Real-options formula", levels, 100 * np.array(theory), "dashed"))
    return Chart("Uncertainty", "Volatility ×", "Threshold (%)", curves)


def staircase(result: "EconomyResult") -> Chart:
    tried, profit, runs = result.sample_average
    label = f"{result.producers[0].id}, over the same {runs} runs" if runs > 1 else ""
    jagged = Curve(label, 100 * tried, profit[:-1], "steps")
    money = result.project.units.currency
    return Chart("Sample average", "Threshold (%)", f"Mean profit ({money})", [jagged])


def layers(result: "EconomyResult") -> list[MapLayer]:
    outcomes = result.outcomes
    met = outcomes.water(outcomes.books)[2].tolist()
    shares = {
        u.place: x for u, x in zip(outcomes.users, met, strict=True) if u.place and not u.passes_on
    }
    notes = {ref: f"{percent(share)} met" for ref, share in shares.items()}
    built = outcomes.books.built[:, -1].mean(axis=0).tolist()
    for ref in {each.place for each in result.producers if each.place}:
        count = sum(n for each, n in zip(result.producers, built, strict=True) if each.place == ref)
        grown = f"{rounded(round(count, 1))} expansion{'s' * (round(count, 1) != 1)}"
        notes[ref] = f"{notes[ref]}, {grown}" if ref in notes else grown
    caption = "The share of each need that is met in the last years, and the mean of what is built."
    colouring = Colouring(ByElement.of(shares), _NEED_MET)
    return [MapLayer("Water and works at the end", [colouring], notes=notes, caption=caption)]
