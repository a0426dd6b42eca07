"""Threshold rules as an operator reads them."""

import csv

import pytest

from tests.supply.networks import lake, link, network, node, threshold
from waterapp.formats.rules import sentences
from waterapp.studies.export import export


def pumped(rule, id="P2", **more):
    pump = link("Wells", "Lake", "pump", id, capacity=5, rule=rule)
    return network(lake(capacity=200), lake("Pond", 100), node("Wells", "source"), pump, **more)


@pytest.mark.parametrize(
    ("rule", "sentence"),
    [
        (threshold(0.22), "Run P2 when Lake holds less than 44 Mm³, 22% of capacity."),
        (
            threshold(0.2, 0.6),
            "Run P2 when Lake holds less than 40 Mm³, 20% of capacity, and keep it running until"
            " Lake holds 120 Mm³, 60% of capacity.",
        ),
        (threshold(0.5, 0.4), "Run P2 when Lake holds less than 100 Mm³, 50% of capacity."),
        (
            threshold(0.1, Lake=2, Pond=2),
            "Run P2 when Lake and Pond together hold less than 30 Mm³, 10% of capacity.",
        ),
        (
            threshold(0.1, Lake=2, Pond=1),
            "Run P2 when the weighted volume Lake + 0.5 × Pond is less than 25 Mm³, 10% of"
            " weighted capacity.",
        ),
        (threshold(1), "Always run P2."),
    ],
)
def test_a_rule_as_a_sentence(rule, sentence):
    assert sentences(pumped(rule)) == [sentence]


def test_a_seasonal_level_gets_a_sentence_for_each_season():
    winter, summer = sentences(pumped(threshold({"monthly": [0.2] * 4 + [0.5] * 5 + [0.2] * 3})))
    assert winter.startswith("In October to April, run P2 when Lake holds less than 40 Mm³")
    assert summer.startswith("In May to September, run P2 when Lake holds less than 100 Mm³")


def test_the_table_holds_a_variable_s_value_and_keeps_names_as_text(tmp_path):
    variables = {"q": {"value": 0.25, "min": 0, "max": 1}}
    export(
        pumped(threshold({"variable": "q"}), "=1+1", variables=variables), tmp_path / "rules.csv"
    )
    [row] = csv.DictReader((tmp_path / "rules.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["Element"], row["On level (share)"], row["On volume (Mm³)"]) == (
        "'=1+1",
        "0.25",
        "50.0",
    )
