"""Quantities typed and shown as formulas."""

import pytest

import waterapp
from tests.project.three_lakes import three_lakes
from waterapp.formats.formulas import formula_text, parse_formula
from waterapp.project.supply.ranges import over_time

SHARE = {"value": 0.5, "min": 0, "max": 1}
PROJECT = three_lakes(
    series={"need": [8] * 24, 'a "b"': [3] * 24, "both": [7] * 24},
    variables={"share": SHARE, "both": SHARE},
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7), ("10 - 2 - 3", 5), ("10 - (2 - 3)", 11), ("12 / 2 / 3", 2),
        ("12 / (2 * 3)", 2), ("12 / 2 * 3", 18), ("-need + 1e1", 2), ("= share × need", 4),
        ("0.2 * (volume(A) + inflow(A) - need)", 8.6), ('MAX("a ""b""", min(need; 5))', 5),
        ("series(both) - variable(both)", 6.5), ("curve(A, (0, 0), (100, need))", 4),
        ("curve(volume(A) + volume(B), (0, 0), (160, 2))", 1),
        ("curve((need), (0, 0), (16, 2))", 1),
        ("monthly(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, share, shift(share, 2))", 3.5),
    ],
)  # fmt: skip
def test_a_formula_has_its_value_and_reads_back(text, value):
    quantity = parse_formula(PROJECT, text)
    assert over_time(PROJECT, quantity, 1)[0] == pytest.approx(value)
    assert parse_formula(PROJECT, formula_text(PROJECT, quantity)) == quantity


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where a number"), ("min(1, 2", r"ends where '\)'"), ("1 2", "at '2'"),
        ("ned", "did you mean 'need'"), ("A", r"volume\(A\) or inflow"), ("both", "there are both"),
        ("volume(City)", "no reservoir 'City'"), ("print(1)", "no function 'print'"),
        ("licence_left(Pump)", "no link with a licence 'Pump'"),
        ("monthly(1, 2)", "12 numbers, not 2"), ("1e999", "too large"),
        ("(" * 2000, "at most 24 deep"), ("1" + "/2" * 50, "at most 24 deep"),
    ],
    ids=range(13),
)  # fmt: skip
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(waterapp.InputError, match=message):
        parse_formula(PROJECT, text)
