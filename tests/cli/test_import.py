from pathlib import Path

import pytest
from click.testing import CliRunner

import waterapp
from waterapp.cli.import_ import command

CASES = Path(__file__).parents[1] / "cases"


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def test_a_short_record_names_the_way_out_which_then_works(tmp_path):
    (table := tmp_path / "flows.csv").write_text("date,Gauge\n2001-01-01,1\n2001-02-01,2\n")
    given = (table, "--into", CASES / "single-reservoir.json", "-o", out := tmp_path / "out.json")
    with pytest.raises(waterapp.InputError, match=r"flows\.csv: .* Use --span record"):
        run(*given)
    assert not out.exists()
    assert "taken as the project's Mm3" in run(*given, "--span", "common").stderr
    run(*given, "--span", "record", "--units", "m3/s", "--column", "gauge=river")
    assert waterapp.load(out).series == {"river": (2.6784, 4.8384)}
    run(*given, "--span", "common", "--feed", "gauge=Town")
    assert waterapp.load(out).nodes[2].demand.series == "Gauge"


def test_a_network_and_then_its_catalogue(tmp_path):
    run(CASES / "base-network.inp", "-o", out := tmp_path / "net.json")
    (prices := tmp_path / "prices.csv").write_text("diameter,price\n4,10\n8,20\n")
    run(prices, "--into", out, "--units", "diameter=in", "--units", "length=m")
    project = waterapp.load(out)
    assert project.pipes
    assert [(s.diameter, s.cost) for s in project.design.catalogue] == [(101.6, 10), (203.2, 20)]
