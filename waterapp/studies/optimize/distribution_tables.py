"""A design's works, and its tanks, pumps and loading cases before and after."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from waterapp.formats.table import Table
from waterapp.hydraulics.limits import CUT_OFF, Unreached
from waterapp.hydraulics.scoring import Score
from waterapp.project.distribution.elements import Tank
from waterapp.project.distribution.schema import DistributionProject
from waterapp.results.chart import Chart, Curve
from waterapp.studies.optimize.pipe_changes import PipeWork
from waterapp.wording import counted

if TYPE_CHECKING:
    from waterapp.studies.optimize.distribution_result import PipeOptimization

_WORKS = {"replace": "Replace", "duplicate": "Duplicate", "close": "Close", "lay": "Lay"}


def _table(
    project: DistributionProject, title: str, columns: Sequence[tuple[str, str | None]],
    rows: Sequence[Sequence[Any]],
) -> list[Table]:  # fmt: skip
    """In the network's own units, without empty columns. No table if there are no rows."""
    units = [project.unit(dimension) for _, dimension in columns]
    pairs = zip(columns, units, strict=True)
    header = [f"{name} ({unit.symbol})" if unit.symbol else name for (name, _), unit in pairs]
    cells = [
        [
            float(f"{cell * unit.factor:.12g}") if isinstance(cell, float) else cell
            for cell, unit in zip(row, units, strict=True)
        ]
        for row in rows
    ]
    return [Table(title, header, cells).without_empty_columns()] if rows else []


def side_by_side(result: "PipeOptimization") -> Table:
    old, new, rows = result.old, result.new, []
    measures: list[tuple[Any, ...]] = [
        ("Objective", None, result.validation.before, result.validation.after),
        ("Price", "money", old.price, new.price),
        ("Sum of diameters", "diameter", 1000 * old.diameter_sum, 1000 * new.diameter_sum),
        ("Unmet demand", "volume", old.mean_unmet, new.mean_unmet),
        ("Lowest pressure", "pressure", *(s.lowest and s.lowest[0] for s in (old, new))),
        ("Highest pressure", "pressure", *(s.highest and s.highest[0] for s in (old, new))),
    ]
    if result.keeps_pipes:
        assert result.project.design
        design, weights = result.project.design, result.project.design.weights
        idle = {
            "Objective": result.validation.after == new.price,
            "Sum of diameters": not weights.diameter_sum,
            "Unmet demand": not (weights.unmet_volume or design.uncertainty),
        }
        measures = [each for each in measures if not idle.get(each[0])]
    if new.energy and new.energy.pumps:
        measures.append(
            ("Pumping (kWh a day)", None, *(x.energy and x.energy.kwh for x in (old, new)))
        )
    if new.energy_cost:
        measures.append(
            ("Present cost of pumping", "money", old.energy_cost or None, new.energy_cost)
        )
    for title, dimension, *values in measures:
        unit = result.project.unit(dimension)
        if values != [None, None]:
            cells = [None if value is None else round(value * unit.factor, 9) for value in values]
            rows.append([f"{title} ({unit.symbol})" if unit.symbol else title, *cells])
    rows.append(["Limits missed", *(len(s.breaches) if s.balanced else None for s in (old, new))])
    return Table("Old and new", ["Measure", "Old", "New"], rows)


def schedule(project: DistributionProject, works: Sequence[PipeWork]) -> list[Table]:
    lessened = "a size smaller" if all(work.kind == "lay" for work in works) else "without it"
    columns = [
        ("Pipe", None), ("Work", None), ("Length", "length"), ("Old", "diameter"),
        ("New", "diameter"), ("Roughness", "roughness"), ("Price", "money"),
        (f"Limit missed {lessened}", None),
    ]  # fmt: skip
    rows: list[list[Any]] = [
        [
            work.id, work.method or _WORKS.get(work.kind, "Line"), work.length,
            work.old if work.old >= 1 else None, work.diameter or None,
            work.roughness if work.diameter else None, work.price,
            work.reason if work.reason != "" else "none: it lowers the objective",
        ]
        for work in works
    ]  # fmt: skip
    if len(works) > 1:
        price = None if works[0].price is None else sum(work.price or 0.0 for work in works)
        length = sum(work.length for work in works if work.diameter)
        rows.append(["Total", None, float(length), None, None, None, price, None])
    return _table(project, "Schedule of works", columns, rows)


def out_of_reach(result: "PipeOptimization") -> list[Table]:
    columns = [
        ("Junction", None), ("Limit", None), ("In", None), ("Asked", "pressure"),
        ("Today", "pressure"), ("Best of any sizes tried", "pressure"),
    ]  # fmt: skip
    kinds = {"min": "minimum", "max": "maximum", "suction": "none: no demand, and under 0 today"}
    by_limit: dict[tuple[str, str], list[Unreached]] = {}
    for each in result.unreached:
        by_limit.setdefault((each.id, each.kind), []).append(each)
    rows = []
    for (id, kind), states in by_limit.items():
        worst = max(states, key=lambda each: abs(each.limit - each.today))
        where = worst.case or "the network's own run"
        where += f", and {counted(len(states) - 1, 'more state')}" * (len(states) > 1)
        asked, best = (None, None) if kind == "suction" else (worst.limit, worst.best)
        pressures = ["cut off" if x and x < CUT_OFF else x for x in (worst.today, best)]
        rows.append([id, kinds[kind], where, asked, *pressures])
    return _table(result.project, "Out of reach", columns, rows)


def misses(result: "PipeOptimization") -> list[Table]:
    rows = [[text[0].upper() + text[1:]] for text in result.new.breaches]
    return _table(result.project, "Limits missed", [("With the new design", None)], rows)


def loading_cases(result: "PipeOptimization") -> list[Table]:
    assert result.project.design
    columns = [
        ("Loading case", None), ("Fire at", None), ("Minimum", "pressure"),
        ("Lowest, old", "pressure"), ("Where, old", None),
        ("Lowest, new", "pressure"), ("Where, new", None),
    ]  # fmt: skip
    rows: list[list[Any]] = []
    for number, case in enumerate(result.project.design.loadings, 1):
        for hydrant in dict.fromkeys(case.junctions) or [None]:
            row: list[Any] = [case.name or str(number), hydrant]
            row.append(None if case.junction_pressures else case.min_pressure)
            for score in (result.old, result.new):
                pressure, id = (score.cases and score.cases[len(rows)]) or (None, None)
                row += ["cut off" if pressure and pressure < CUT_OFF else pressure, id]
            rows.append(row)
    return _table(result.project, "Loading cases", columns, rows)


def _tanks(result: "PipeOptimization") -> list[Tank]:
    tanks = [node for node in result.project.nodes if isinstance(node, Tank)]
    return tanks if result.project.times.duration and result.new.levels is not None else []


def tank_levels(result: "PipeOptimization") -> list[Table]:
    columns = [("Tank", None), ("Minimum", "length"), ("At the start", "length")]
    columns += [(f"{x}, {y}", "length") for x in ("Lowest", "At the end") for y in ("old", "new")]
    scores = result.old, result.new
    rows = [
        [
            tank.id, tank.min_level, tank.initial_level,
            *(None if x.lowest_levels is None else round(x.lowest_levels[at], 3) for x in scores),
            *(None if x.levels is None else round(x.levels[-1, at], 3) for x in scores),
        ]
        for at, tank in enumerate(_tanks(result))
    ]  # fmt: skip
    return _table(result.project, "Tanks", columns, rows)


def tank_chart(result: "PipeOptimization", at: int) -> Chart:
    tank, unit = _tanks(result)[at], result.project.unit("length")
    curves = [
        Curve(label, score.level_times / 3600, score.levels[:, at] * unit.factor, colour=colour)
        for label, score, colour in (("Old", result.old, 1), ("New", result.new, 0))
        if score.levels is not None and score.level_times is not None
    ]
    return Chart(f"{tank.id}: level", "Time (h)", f"Level ({unit.symbol})", curves)


def tank_charts(result: "PipeOptimization") -> dict[str, Chart]:
    return {tank.id: tank_chart(result, at) for at, tank in enumerate(_tanks(result))}


def pumping(result: "PipeOptimization") -> list[Table]:
    def figures(score: Score, at: int) -> tuple[float | None, ...]:
        if not score.energy:
            return None, None, None
        pump = score.energy.pumps[at]
        return pump.kwh, 24 * pump.running, pump.cost if score.energy.cost else None

    pumps = [link for link in result.project.links if link.type == "pump"]
    names = "kWh a day", "Hours a day", "Cost a day"
    columns = [("Pump", None), *((f"{x}, {y}", None) for x in names for y in ("old", "new"))]
    rows = []
    for at, pump in enumerate(pumps if result.new.energy else ()):
        pairs = zip(figures(result.old, at), figures(result.new, at), strict=True)
        rows.append([pump.id, *(cell for pair in pairs for cell in pair)])
    return _table(result.project, "Pumping", columns, rows)
