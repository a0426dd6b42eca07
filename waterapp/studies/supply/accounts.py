"""Supply results in plain words, on the map, and as a row of a batch's table."""

from typing import Any

import numpy as np

from waterapp.formats.chart import Chart, Curve
from waterapp.formats.report.content import Block, Figure, Map
from waterapp.formats.table import Share, Table
from waterapp.project.network import Ref
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.report.account import GREEN, ORANGE, RED, YELLOW, Account, classed, percent
from waterapp.studies.supply.optimization import Optimization
from waterapp.studies.supply.simulate import simulate
from waterapp.studies.supply.simulation import INFLOWS_IN_WORDS, Simulation
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.wording import counted, listed, rounded

_RELIABILITIES = {RED: "under 90%", ORANGE: "90 to 95%", YELLOW: "95 to 99%", GREEN: "99% or more"}


def account_of(result: Any) -> Account | None:
    if isinstance(result, Simulation):
        return _simulated(result)
    return _optimised(result) if isinstance(result, Optimization) else None


def settings_of(result: Any) -> dict[str, Any]:
    if not isinstance(result, Simulation):
        return {}
    drawn = {} if result.inflows == "record" else {"periods": result.periods}
    return {"inflows": INFLOWS_IN_WORDS[result.inflows], **drawn}


def measures(result: Simulation | Optimization) -> dict[str, Any]:
    """By the title of a column. The first is what jobs are judged by."""
    project = result.project
    cost, flow = project.unit("cost").symbol, project.unit("flow").symbol
    if isinstance(result, Optimization):
        missed = sum(not check.holds for check in result.targets)
        return {
            f"Mean cost ({cost})": result.validation.after,
            "± (95%)": result.margins and result.margins[1],
            "Scored on": INFLOWS_IN_WORDS[result.inflows],
            "Before optimising": result.validation.before,
            "Limits missed": missed if result.targets else None,
            **{f"Best {name}": value for name, value in result.variables.items()},
        }
    services = result.demands.values()
    return {
        f"Mean cost ({cost})": result.mean_cost,
        "± (95%)": result.margin,
        "Scored on": INFLOWS_IN_WORDS[result.inflows],
        f"Deficit ({flow})": float(sum(service.mean_deficit for service in services)),
        "Lowest reliability": Share(min(s.reliability for s in services)) if services else None,
        f"Spill ({flow})": float(sum(lake.mean_spill for lake in result.reservoirs.values())),
    }


def _money(project: SupplyProject, value: float) -> str:
    return f"{rounded(value)} {project.unit('money').symbol}".strip()


def _span(project: SupplyProject, periods: int) -> str:
    years = periods / project.time.periods_a_year
    return counted(round(years), "year") if years >= 2 else counted(periods, project.time.step)


def _simulated(run: Simulation) -> Account:
    project, step = run.project, run.project.time.step
    weather = "recorded" if run.inflows in ("record", "historical") else "simulated"
    verb = "costs" if run.mean_cost >= 0 else "earns"
    finding = (
        f"Over {_span(project, run.periods)} of {weather} inflows, it {verb}"
        f" {_money(project, abs(run.mean_cost))} a {step} on average"
    )
    largest = max(run.costs, key=lambda kind: run.costs[kind])
    if run.mean_cost > 0:
        finding += f", and the largest item is {COST_KINDS[largest].lower()}"
    note = f"± {rounded(run.margin, 2)} " if run.margin else ""
    figures = [Figure("Mean cost", rounded(run.mean_cost), note + project.unit("cost").symbol)]
    meaning = "No water user draws on it, so nothing can be said of shortages."
    if run.demands:
        name, worst = min(run.demands.items(), key=lambda pair: pair[1].reliability)
        short = sum(service.reliability < 1 for service in run.demands.values())
        meaning = f"Every user gets all the water it wants in every {step} of that time."
        if short:
            how_often = f"in {percent(1 - worst.reliability)} of {step}s"
            meaning = f"The supply to {name} falls short {how_often}"
            meaning += "." if short == 1 else f", the worst of the {short} users affected."
        deficit = sum(service.mean_deficit for service in run.demands.values())
        figures += [
            Figure("Lowest reliability", percent(worst.reliability), f"at {name}" * bool(short)),
            Figure("Mean deficit", rounded(deficit), project.unit("flow").symbol),
        ]
    return Account(f"{finding}.", meaning, figures, _map(run, ""))


def _optimised(result: Optimization) -> Account:
    project, test, step = result.project, result.validation, result.project.time.step
    before, after = test.before or 0.0, test.after
    change = f"from {rounded(before)} to {_money(project, after)} a {step}"
    if missed := [check.target.title.lower() for check in result.targets if not check.holds]:
        finding = f"The best rules found miss a service target ({listed(missed)}), and take the"
        finding += f" average cost {change}."
    elif test.significant:
        finding = f"New operating rules would lower its average cost {change}"
        finding += f", a saving of {percent(1 - after / before)}." if after >= 0 else "."
    elif any(check.before > check.limit for check in result.targets):
        finding = "New operating rules would meet the service targets, which the present ones miss,"
        finding += f" and take the average cost {change}."
    else:
        finding = "No rules were found that clearly beat the present ones, whose average cost is"
        finding += f" {_money(project, before)} a {step}."
    span, unit = _span(project, result.validation_periods), project.unit("cost").symbol
    saving = Figure(
        "Saving" if after <= before else "Extra cost", rounded(abs(before - after)), unit
    )
    if test.ci95 is None:
        meaning = "The rules were tested only on the inflows that they were fitted to, so they may"
        meaning += " do worse in a drought of another shape."
    else:
        low, high = test.ci95
        meaning = f"Old and new rules were tested on {span} of simulated inflows that played no"
        meaning += " part in choosing them, and "
        if low <= 0 <= high:
            meaning += "the difference between them could be chance."
        else:
            ends = sorted((abs(low), abs(high)))
            meaning += f"the {saving.label.lower()} is very likely between {rounded(ends[0])} and"
            meaning += f" {_money(project, ends[1])} a {step}."
        saving = saving._replace(note=f"± {rounded((high - low) / 2, 2)} {unit}")
    margins = [f"± {rounded(half, 2)} " for half in result.margins or ()] or ["", ""]
    figures = [
        Figure("Mean cost, present rules", rounded(before), margins[0] + unit),
        Figure("Mean cost, new rules", rounded(after), margins[1] + unit),
        saving,
    ]
    old, new = simulate(result.original), simulate(project)
    return Account(
        finding, meaning, figures, _map(new, " under the new rules"), more=_replay(old, new)
    )


def _replay(old: Simulation, new: Simulation) -> list[Block]:
    project = new.project
    blocks: list[Block] = [
        f"What follows replays the {_span(project, new.periods)} of the record under both sets of"
        " rules. One record holds few droughts, so it illustrates the change and does not test it."
    ]
    if new.reservoirs:
        curves = [
            Curve(label, run.dates()[1:], run.trace.volume.sum(axis=1), colour=colour)
            for label, run, colour in (("Old rules", old, 1), ("New rules", new, 0))
        ]
        volume = f"Volume ({project.unit('volume').symbol})"
        blocks.append(Chart("Water in all reservoirs, over the record", "", volume, curves))
    cost, flow = project.unit("cost").symbol, project.unit("flow").symbol
    costs = [
        [title, old.costs[kind], new.costs[kind]]
        for kind, title in COST_KINDS.items()
        if old.costs[kind] or new.costs[kind]
    ]
    costs.append(["Total", old.mean_cost, new.mean_cost])
    blocks.append(Table("Costs over the record", ["Kind", f"Old ({cost})", f"New ({cost})"], costs))
    header = ["Demand", "Reliability, old", "Reliability, new"]
    header += [f"Deficit, old ({flow})", f"Deficit, new ({flow})"]
    rows = [
        [id, Share(was.reliability), Share(now.reliability), was.mean_deficit, now.mean_deficit]
        for (id, was), now in zip(old.demands.items(), new.demands.values(), strict=True)
    ]
    return blocks + [Table("Service over the record", header, rows)] * bool(rows)


def _map(run: Simulation, under: str) -> Map:
    served = {Ref("node", id): service.reliability for id, service in run.demands.items()}
    colours, legends = classed("Reliability", served, (0.9, 0.95, 0.99), _RELIABILITIES)
    most = max((use.mean_flow for use in run.links.values()), default=0) or 1
    widths = {
        Ref("link", id): np.sqrt(max(use.mean_flow, 0) / most) for id, use in run.links.items()
    }
    notes = {ref: percent(share) for ref, share in served.items()}
    caption = f"Over {INFLOWS_IN_WORDS[run.inflows]}{under}. A wider line carries more water."
    return Map(run.project, caption, colours, widths, notes, legends)
