"""With priorities no result speaks of money, and with a rate none shows a volume a period."""

import re
from dataclasses import fields, is_dataclass

import pytest

import waterapp
from tests.supply.networks import lake, link, network, town
from waterapp.errors import InputError
from waterapp.project import edits
from waterapp.project.network import Project, Ref
from waterapp.results.report.operator_sheet import operator_pages

STAGE = {"reservoirs": ["Lake"], "level": {"variable": "x"}, "cut": 0.5}
RANKED = network(
    lake(inflow={"series": "q"}),
    town("City", 5, 0, priority=1, planned_deficit_share=0.2),
    town("Farms", 6, 0, priority=2, stages=[STAGE]),
    link("Lake", "City", capacity=9),
    link("Lake", "Farms"),
    periods=36,
    units={"rate": "ML/day"},
    uncertainty={"inflows": "historical"},
    variables={"x": {"value": 0.1, "min": 0, "max": 1}},
    series={"q": [20.0] * 6 + [2.0] * 24 + [30.0] * 6},
)  # fmt: skip
STUDIES = {
    "simulate": {},
    "optimize": {"budget": 2000},
    "bound": {"optimize": False},
    "sweep": {"variable": "x", "points": 3},
    "stress": {},
    "frontier": {"points": 3, "budget": 200},
}


def texts(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from texts(item)
    elif is_dataclass(value) and not isinstance(value, Project):
        yield from texts([getattr(value, each.name) for each in fields(value)])


def slips(result):
    names = "title describe summary pages charts surfaces answers layers instructions"
    shown = [getattr(result, name)() for name in names.split()]
    shown += [result.subject, result.question, result.notes, list(result.batch_row())]
    wrong = r"(?i)cost|cheap|\bsav(es|ing)|price|EUR|(?<!weighted )Mm³/month"
    return {text for text in texts(shown) if re.search(wrong, text)}


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_speaks_of_deficits_and_rates(study):
    assert slips(getattr(waterapp, study)(RANKED, jobs=1, **STUDIES[study])) == set()


def test_water_values_are_weights_and_the_operator_is_told_those_of_the_ranks():
    result = waterapp.optimize(RANKED, policy="values", budget=5000, jobs=1)
    assert slips(result) == set()
    said = " ".join(texts(operator_pages(result.candidates[-1].project)))
    assert "Stop supplying City while the water in Lake is worth more than 10,000 in weight" in said


def test_weights_are_not_compared_with_money():
    assert slips(waterapp.compare(RANKED, RANKED.with_values({"x": 0.6}), jobs=1)) == set()
    priced = RANKED
    for id in ("City", "Farms"):
        priced = edits.update(priced, Ref("node", id), priority=None, deficit_cost=1.0)
    with pytest.raises(InputError, match="'weighted deficit', and of the other 'cost'"):
        waterapp.compare(RANKED, priced)


def test_the_map_shows_each_month_s_own_rate():
    layer = waterapp.simulate(RANKED).layers()[0]
    assert layer.labels[-1].values.values[:2, 0] == pytest.approx([5000 / 31, 5000 / 28])
