"""The tables of a water economy."""

from typing import TYPE_CHECKING, Any

from waterapp.formats.table import Share, Table
from waterapp.results.result import MARGIN
from waterapp.studies.economy.search import TOLERANCE

if TYPE_CHECKING:
    from waterapp.studies.economy.result import EconomyResult


def water(result: "EconomyResult") -> Table:
    outcomes, unit = result.outcomes, f"{result.project.unit('volume').symbol}/year"
    now, was = outcomes.water(outcomes.books), outcomes.water(outcomes.unchanged)
    rows: list[list[Any]] = []
    for user, _, got, met, _, would_get, would_be_met in zip(
        outcomes.users, *now, *was, strict=True
    ):
        name = f"{user.name} (passed on)" if user.passes_on else user.name
        shares = [None if user.passes_on else Share(each) for each in (met, would_be_met)]
        rows.append([name, float(got), shares[0], float(would_get), shares[1]])
    header = ["User", f"Gets ({unit})", "Need met", "If none built", "Met then"]
    return Table(f"Water in {outcomes.span}", header, rows)


def producers(result: "EconomyResult") -> Table:
    outcomes, pooled = result.outcomes, bool(result.economy.demand)
    columns = zip(
        result.producers, outcomes.first_years(), (outcomes.books.built[:, -1] > 0).mean(axis=0),
        outcomes.capacity.tolist(), result.capacities[:, -1].mean(axis=0).tolist(), strict=True,
    )  # fmt: skip
    rows = [
        [
            f"{each.id} (MW)" if each.turbine else each.id,
            Share(each.threshold) if chance else None,
            each.priority if pooled else None, Share(chance),
            year, first, final,
        ]
        for each, year, chance, first, final in columns
    ]  # fmt: skip
    header = ["Producer", "Threshold", "Priority", "Chance to build", "From year"]
    header += ["Capacity", "At the end"]
    return Table("Producers", header, rows).without_empty_columns()


def gains(result: "EconomyResult") -> Table:
    money = result.project.units.currency
    rows = [[who, *change, value.mean] for who, value, change in result.outcomes.gains]
    header = ["Who", f"Gain ({money})", MARGIN, f"Present value ({money})"]
    return Table("Gains against building nothing", header, rows).without_empty_columns()


def effects(result: "EconomyResult") -> Table:
    outcomes, unit = result.outcomes, f"{result.project.unit('volume').symbol}/year"
    header = ["Change in the water of", *(f"As {p.id} expands ({unit})" for p in result.producers)]
    scale = float(outcomes.books.received.max()) or 1.0
    changes = (outcomes.effects.T / scale).round(5) * scale + 0.0  # rounding errors are no effect
    rows = [[user.name, *row] for user, row in zip(outcomes.users, changes.tolist(), strict=True)]
    return Table("What each producer's growth does to the others", header, rows)


def policy(result: "EconomyResult") -> Table:
    before, after = result.original, result.project
    assert before.economy
    if result.economy.demand:
        pairs = zip(before.economy.producers, result.producers, strict=True)
        top = max(each.priority for each in before.economy.producers)
        rows = [[f"{old.id} priority", old.priority / top, new.priority] for old, new in pairs]
    else:
        names = after.used_variables()
        rows = [[name, before.variables[name].value, after.variables[name].value] for name in names]
    return Table("The authority's policy", ["Setting", "As given", "Chosen"], rows)


def varied(result: "EconomyResult") -> Table:
    theory = {level: Share(x) for level, x in result.real_options().items()}
    holds = {
        level: "yes" if each.holds(TOLERANCE) else "no" for level, each in result.varied.items()
    }
    rows = [
        [level, *map(Share, x), theory.get(level), holds[level]]
        for level, x in result.by_uncertainty.items()
    ]
    header = ["Volatility ×", *(each.id for each in result.producers)]
    header += ["Real-options formula", "An equilibrium"]
    return Table("Thresholds by uncertainty", header, rows).without_empty_columns()


def deviations(result: "EconomyResult") -> Table:
    money = result.project.units.currency
    header = ["Actor", f"Present value ({money})", f"Gain by deviating ({money})", MARGIN]
    return Table("Deviations", header, result.actors())
