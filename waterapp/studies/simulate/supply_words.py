"""A simulation in sentences: water first, and money second."""

from typing import TYPE_CHECKING

from waterapp.formats.table import percent
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Figure
from waterapp.results.measure import amount, mean_cost
from waterapp.results.result import Summary
from waterapp.studies.simulate.supply_layers import reliability
from waterapp.supply.inputs import INFLOWS_IN_WORDS
from waterapp.supply.kernel.costs import COST_KINDS
from waterapp.wording import counted, listed, rounded

if TYPE_CHECKING:
    from waterapp.studies.simulate.supply_result import SupplySimulation

_MOST_NAMED = 3


def span_in_words(project: SupplyProject, periods: int) -> str:
    years = periods / project.time.mean_year
    return counted(round(years), "year") if years >= 2 else counted(periods, project.time.step)


def headline(run: "SupplySimulation") -> str:
    project = run.project
    if project.ranked:
        figure = f"Mean deficit {rounded(_mean_deficit(run), 4)} {rate_unit(project).symbol}"
    else:
        give_or_take = f" ± {rounded(run.margin, 2)}" if run.margin else ""
        money = mean_cost(project, run.mean_cost)
        figure = f"{money.title} {rounded(abs(run.mean_cost), 4)}{give_or_take} {money.unit.symbol}"
    span = f"over {counted(run.periods, project.time.step)} of {INFLOWS_IN_WORDS[run.inflows]}"
    who = [f"{_who_is_short(run, 'No demand is ever short')}."] if run.demands else []
    return " ".join([*who, *_low_water(run), f"{figure}, {span}."])


def summary(run: "SupplySimulation") -> Summary:
    project, step = run.project, run.project.time.step
    weather = "recorded" if run.inflows in ("record", "historical") else "simulated"
    service, figures = "no water user draws on it", []
    if run.demands:
        service = _who_is_short(run, "every user gets all the water it wants")
        name, worst = min(run.demands.items(), key=lambda pair: pair[1].reliability)
        at = f"at {name}" * (worst.reliability < 1)
        figures += [
            Figure("Lowest reliability", percent(worst.reliability), at),
            Figure("Mean deficit", rounded(_mean_deficit(run)), rate_unit(project).symbol),
        ]
    if run.energy:
        made = rounded(sum(run.energy.values()))
        figures.append(Figure("Mean energy", made, project.unit("energy").symbol))
    meaning = _low_water(run)
    if not project.ranked:
        money = amount(abs(run.mean_cost), project.unit("money"))
        service += f"; it {'costs' if run.mean_cost >= 0 else 'earns'} {money} a {step} on average"
        if run.mean_cost > 0:
            largest = max(run.costs, key=lambda kind: run.costs[kind])
            meaning.append(f"The largest cost is {COST_KINDS[largest].lower()}.")
        note = f"± {rounded(run.margin, 2)} " if run.margin else ""
        title, unit = mean_cost(project, run.mean_cost).title, project.unit("cost").symbol
        figures.append(Figure(title, rounded(abs(run.mean_cost)), note + unit))
    finding = f"Over {span_in_words(project, run.periods)} of {weather} inflows, {service}."
    said = " ".join(meaning) or "There is no drought or storage to speak of."
    return Summary(finding, said, figures, reliability(run))


def _mean_deficit(run: "SupplySimulation") -> float:
    """In the rate that flows are shown in."""
    deficit = sum(service.mean_deficit for service in run.demands.values())
    return deficit * rate_unit(run.project).factor


def _who_is_short(run: "SupplySimulation", otherwise: str) -> str:
    shares = {id: 1 - each.reliability for id, each in run.demands.items() if each.reliability < 1}
    if not shares:
        return otherwise
    first, *others = sorted(shares, key=lambda id: -shares[id])
    parts = [f"{first} is short in {percent(shares[first])} of {run.project.time.step}s"]
    if len(others) < _MOST_NAMED:
        return listed([*parts, *(f"{id} in {percent(shares[id])}" for id in others)])
    return f"{parts[0]}, the worst of {len(shares):,} demands that go short"


def _low_water(run: "SupplySimulation") -> list[str]:
    """The worst drought, the reservoirs that run empty, and the minimum flows that are missed."""
    project, step, traced = run.project, run.project.time.step, len(run.trace.volume)
    unit, sentences = project.unit("volume").symbol, []
    among = f" of the first {span_in_words(project, traced)}" * (traced < run.periods)
    for first, last, deficit in run.droughts(1):
        when = f"lasting {counted(last - first + 1, step)}"
        if run.inflows == "record":
            when = (
                f"from {run.when(first)} to {run.when(last)}"
                if last > first
                else f"{project.time.preposition} {run.when(first)}"
            )
        sentences.append(
            f"The worst drought{among}, {when}, leaves {rounded(deficit)} {unit} undelivered."
        )
    empty = [id for id, low in run.low_storages.items() if low.share_empty]
    if len(empty) == len(run.reservoirs) > 1:
        sentences.append(
            f"{'Both' if len(empty) == 2 else f'All {len(empty):,}'} reservoirs run empty."
        )
    elif empty:
        sentences.append(
            f"{listed(empty, most=_MOST_NAMED + 1)} run{'s' * (len(empty) == 1)} empty."
        )
    elif run.reservoirs:
        stored = run.trace.volume.sum(axis=1)
        when = f", {project.time.preposition} {run.when(int(stored.argmin()))}" * (
            run.inflows == "record"
        )
        sentences.append(f"The lowest storage{among} is {rounded(stored.min())} {unit}{when}.")
    missed = {
        id: 1 - each.share_met for id, each in run.minimum_flows.items() if each.share_met < 1
    }
    if missed:
        worst = max(missed, key=lambda id: missed[id])
        more = f", the worst of {len(missed):,}" * (len(missed) > 1)
        sentences.append(
            f"The minimum flow of {worst} is missed in {percent(missed[worst])} of {step}s{more}."
        )
    return sentences
