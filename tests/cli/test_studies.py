import json

import pytest

import waterapp
from tests.supply.networks import CASES, link, network, node, town
from waterapp.cli import main

LAKE = str(CASES / "single-reservoir.json")


@pytest.fixture
def run(capsys):
    def command(*words):
        with pytest.raises(SystemExit) as exit:
            main(list(map(str, words)))
        out, errors = capsys.readouterr()
        return exit.value.code, json.loads(out) if "--json" in words and out else out, errors

    return command


@pytest.fixture
def pump(tmp_path):
    project = network(
        node("Wells", "source"), town(),
        link("Wells", "Town", "pump", capacity={"variable": "size"}, capacity_cost=1),
        variables={"size": {"value": 1, "min": 0, "max": 10, "step": 5}}, periods=12,
    )  # fmt: skip
    waterapp.save(project.with_values({"size": 5}), tmp_path / "pump.json")
    return tmp_path / "pump.json"


def test_frontier_prints_its_points_and_saves_them_as_projects(run, pump, tmp_path):
    folder = tmp_path / "out"
    code, numbers, _ = run("frontier", pump, "--budget", 480, "--jobs", 1, "--json", "-o", folder)
    assert code == 0
    points = [(point["cost"], point["risk"], point["variables"]) for point in numbers["points"]]
    assert points == [(0, 10, {"size": 0}), (5, 5, {"size": 5}), (10, 0, {"size": 10})]
    assert waterapp.load(folder / "point-3.json").variables["size"].value == 10
    assert "Point 3" in (folder / "frontier.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("sweep", "least at size = 10"),
        ("stress", "losing it adds 20 MEUR/month"),
        ("compare", "the mean cost falls by 15 MEUR/month."),
        ("bound", "Foresight, optimised sizes"),
    ],
)
def test_each_study_needs_nothing_but_the_project(run, pump, study, words):
    code, out, _ = run(study, pump)
    assert code == 0 and words in out


def test_options_reach_the_studies(run, pump):
    flags = ["--variable", "S", "--variable", "s", "--range", 0.5, 1, "--points", 2]
    numbers = run("sweep", LAKE, *flags, "--horizons", "24,48", "--json")[1]
    assert numbers["values"] == {"S": [0.5, 1], "s": [0, 1]}
    assert [horizon["periods"] for horizon in numbers["horizons"]] == [636, 24, 48]
    flags = ["--inflows", "0.5", "--demands", "1, 2", "--link", "Pump", "--years", 480]
    numbers = run("stress", LAKE, *flags, "--json")[1]
    assert len(numbers["grid"]) == 4 and [each["link"] for each in numbers["outages"]] == ["Pump"]
    numbers = run("bound", LAKE, "--no-optimize", "--json")[1]
    assert (numbers["bound"], numbers["optimized"]) == (pytest.approx(0.2536074), None)
    numbers = run("compare", LAKE, pump, "--years", 480, "--json")[1]
    assert [each["name"] for each in numbers["projects"]] == ["single-reservoir.json", "pump.json"]


def test_export_writes_the_lp_of_a_period(run, tmp_path):
    assert run("export", LAKE, "-o", tmp_path / "first.lp")[0] == 0
    assert run("export", LAKE, "-o", tmp_path / "later.lp", "--period", 10)[0] == 0
    assert "flow_Main_2 = 8\n" in (tmp_path / "first.lp").read_text()  # October's demand
    assert "flow_Main_2 = 17\n" in (tmp_path / "later.lp").read_text()  # July's


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["bound", CASES / "base-network.inp"], "does not apply to a distribution project"),
        (["frontier", CASES / "base-network.inp"], "has no design"),
        (["stress", CASES / "base-network.inp", "--years", 5], "no setting 'years'"),
        (["sweep", LAKE, "--variable", "x"], "single-reservoir.json: The project has no variable"),
        (["sweep", LAKE, "--scheduler", "nowhere"], "Error: Scheduler 'nowhere'"),
        (["stress", LAKE, "--inflows", "nan"], "inflows"),
        (["compare", LAKE, "missing.json"], "missing.json"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, words, message):
    code, out, errors = run(*words)
    assert (code, out) == (2, "") and message in errors and "Traceback" not in errors
