"""The tables of a plan."""

from typing import TYPE_CHECKING, Any

import numpy as np

from waterapp.formats.table import Share, Table, percent
from waterapp.results.rates import in_rates
from waterapp.results.result import MARGIN
from waterapp.supply.planning.works import Sign
from waterapp.wording import listed, rounded

if TYPE_CHECKING:
    from waterapp.studies.plan.result import PlanOfWorks


def sign_in_words(sign: Sign) -> str:
    of = f" of {listed(sign.of)}" if sign.of else ""
    return {
        "storage": f"the storage{of} falls to {percent(sign.value)}",
        "deficit": f"{percent(sign.value)} of a year's demand{of} goes short",
        "demand": f"the demand{of} reaches {rounded(sign.value)} times the first year's",
        "dry_years": f"{sign.value:g} years on end have been drier than the mean",
    }[sign.measure]


def works(plan: "PlanOfWorks") -> Table:
    dated, rows = dict(plan.in_order(plan.best)), []
    for at in dict.fromkeys([*dated, *range(len(plan.works))]):
        option, year = plan.option(at), dated.get(at)
        dates = ["–", "not built"] if year is None else [str(year - option.lead_years), str(year)]
        rows.append([plan.works[at].id, *dates, option.capital_cost])
    return Table("Works", ["Work", "Begin", "In service", f"Capital ({plan.money})"], rows)


def next_best(plan: "PlanOfWorks") -> Table:
    plans = [plan.best, *plan.others]
    plans += [plan.nothing] * all(each.when != plan.nothing.when for each in plans)
    rows = [
        [
            ", ".join(f"{plan.works[at].id} {year}" for at, year in plan.in_order(each))
            or "Build nothing",
            each.cost.mean,
            *((None, None) if each is plan.best else each.extra),
            each.capital,
            Share(max(year.mean for year in each.short)),
            len(plan.years_missed(each)) if plan.project.targets else None,
        ]
        for each in plans
    ]
    header = [
        "Plan", f"Present cost ({plan.money})", "More than the first", MARGIN,
        f"Present capital ({plan.money})", "Highest chance of a deficit", "Years off target",
    ]  # fmt: skip
    return Table("Next best plans", header, rows).without_empty_columns()


def by_year(plan: "PlanOfWorks") -> Table:
    best, unit = plan.best, plan.project.unit("flow").symbol
    restricts = best.failed != best.short
    columns: dict[str, Any] = {
        "Year": map(str, plan.years),
        f"Demand ({unit})": best.demand[0].tolist(),
        f"Delivered ({unit})": best.supplied[0].tolist(),
        f"Yield ({unit})": [None if np.isnan(x) else x for x in plan.firm_yield.tolist()],
        "Chance of a deficit": [Share(each.mean) for each in best.short],
        "Beyond restrictions": [Share(each.mean) if restricts else None for each in best.failed],
        "Chance with no works": [Share(each.mean) for each in plan.nothing.short],
        f"Capital ({plan.money})": best.spent[0].tolist(),
        f"Other costs ({plan.money})": best.spent[1].tolist(),
    }
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return in_rates(
        Table("Year by year", list(columns), rows).without_empty_columns(), plan.project
    )


def triggers(plan: "PlanOfWorks") -> list[Table]:
    if not (plan.adaptive and plan.waits):
        return []
    rows: list[list[Any]] = []
    for ref, when, service in zip(
        plan.works, plan.adaptive.when, plan.adaptive.service.T, strict=True
    ):
        built = service[np.isfinite(service)]
        words = "never" if when is None else f"to serve from {when}"
        words = f"once {sign_in_words(when)}" if isinstance(when, Sign) else words
        years = np.percentile(built, (10, 50, 90), method="nearest") if built.size else ()
        dates = [f"{year:.0f}" for year in years] or ["–"] * 3
        rows.append([ref.id, words, Share(built.size / service.size), *dates])
    rows.sort(key=lambda row: (-row[2], row[4]))
    titles = ["Serves from: early (10%)", "Median", "Late (90%)"]
    header = ["Work", "Begin it", "Futures that build it", *titles]
    return [Table("Triggers", header, rows)]
