"""Pywr's own test and example models, against the results that Pywr gave for them."""

import json

import pytest
from pytest import approx

import waterapp
from tests.outside import outside
from tests.pywr_models import errors

FOLDER = outside("data/pywr")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_model_gives_pywr_s_results_or_says_what_it_lacks(name):
    project, expected = waterapp.load(FOLDER / name), EXPECTED[name]
    if not expected["within_reach"] and (faults := errors(project)):
        assert all(fault.element and "Pywr model" in fault.message for fault in faults)
        return
    numbers = waterapp.simulate(project).numbers()
    for key in ("final_volumes", "delivered"):
        found = {id: numbers[key][id] for id in expected[key]}
        assert found == approx(expected[key], rel=1e-6, abs=1e-6)
