"""Optimised rules in plain words, with a replay of the record under the old and the new."""

from typing import TYPE_CHECKING

from waterapp.formats.table import Share, Table, percent
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block, Figure
from waterapp.results.chart import Chart, Curve
from waterapp.results.measure import amount, mean_cost
from waterapp.results.rates import in_rates
from waterapp.results.result import Summary
from waterapp.studies.simulate.supply import Settings, simulate
from waterapp.studies.simulate.supply_layers import reliability
from waterapp.studies.simulate.supply_result import SupplySimulation, span_in_words
from waterapp.studies.study import Context
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.wording import listed, rounded

if TYPE_CHECKING:
    from waterapp.studies.optimize.supply_result import RuleOptimization


def summary_of(result: "RuleOptimization") -> Summary:
    project, test, step = result.project, result.validation, result.project.time.step
    before, after, say = test.before or 0.0, test.after, result.terms
    money = mean_cost(project, before, after)
    noun, verb = money.noun.replace("mean", "average"), "raise" if money.is_revenue else "lower"
    was, now = money.shown(before), money.shown(after)
    change = f"from {rounded(was)} to {_money(project, now)} a {step}"
    if missed := [check.target.title.lower() for check in result.targets if not check.holds]:
        finding = f"The best rules found miss a service target ({listed(missed)}), and take the"
        finding += f" {noun} {change}."
    elif test.significant:
        finding = f"New operating rules would {verb} its {noun} {change}"
        finding += f", a {say.saving} of {percent(1 - after / before)}." if after >= 0 else "."
    elif any(check.before > check.limit for check in result.targets):
        finding = "New operating rules would meet the service targets, which the present ones miss,"
        finding += f" and take the {noun} {change}."
    else:
        finding = f"No rules were found that clearly beat the present ones, whose {noun} is"
        finding += f" {_money(project, was)} a {step}."
    span, unit = span_in_words(project, result.validation_periods), project.unit("cost").symbol
    label = say.saving.capitalize() if after <= before else f"Extra {say.cost}"
    saving = Figure(label, rounded(abs(before - after)), unit)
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
        Figure(f"{money.title}, present rules", rounded(was), margins[0] + unit),
        Figure(f"{money.title}, new rules", rounded(now), margins[1] + unit),
        saving,
    ]
    old, new = (simulate(each, Settings(), Context()) for each in (result.original, project))
    return Summary(
        finding, meaning, figures, reliability(new, " under the new rules"), more=_replay(old, new)
    )


def _replay(old: SupplySimulation, new: SupplySimulation) -> list[Block]:
    project = new.project
    blocks: list[Block] = [
        f"What follows replays the {span_in_words(project, new.periods)} of the record under"
        " both sets of rules. One record holds few droughts, so it illustrates the change and does"
        " not test it."
    ]
    if new.reservoirs:
        curves = [
            Curve(label, run.dates()[1:], run.trace.volume.sum(axis=1), colour=colour)
            for label, run, colour in (("Old rules", old, 1), ("New rules", new, 0))
        ]
        volume = f"Volume ({project.unit('volume').symbol})"
        blocks.append(Chart("Water in all reservoirs, over the record", "", volume, curves))
    cost, flow = project.unit("cost").symbol, project.unit("flow").symbol
    money = mean_cost(project, old.mean_cost, new.mean_cost)
    costs = [
        [title, money.shown(old.costs[kind]), money.shown(new.costs[kind])]
        for kind, title in COST_KINDS.items()
        if old.costs[kind] or new.costs[kind]
    ]
    costs.append(["Total", money.shown(old.mean_cost), money.shown(new.mean_cost)])
    title = f"{money.heading}{'s' * (not money.is_revenue)} over the record"
    blocks.append(Table(title, ["Kind", f"Old ({cost})", f"New ({cost})"], costs))
    header = ["Demand", "Reliability, old", "Reliability, new"]
    header += [f"Deficit, old ({flow})", f"Deficit, new ({flow})"]
    rows = [
        [id, Share(was.reliability), Share(now.reliability), was.mean_deficit, now.mean_deficit]
        for (id, was), now in zip(old.demands.items(), new.demands.values(), strict=True)
    ]
    return blocks + [in_rates(Table("Service over the record", header, rows), project)] * bool(rows)


def _money(project: SupplyProject, value: float) -> str:
    return amount(value, project.unit("money"))
