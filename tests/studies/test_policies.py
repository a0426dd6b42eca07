"""The three policies in Optimise, and in the studies that build on it."""

import csv
import json

import pytest
from click.testing import CliRunner
from pytest import approx

import waterapp
from tests.supply.networks import case
from waterapp.cli.export import command
from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.results.kept.archive import packed, unpacked
from waterapp.results.kept.snapshot import Snapshot
from waterapp.results.report import write_report

BUDGET = 150_000


@pytest.fixture(scope="module")
def unruled():
    project = edits.update(case("single-reservoir"), Ref("link", "Pump"), rule=None, start_cost=0.0)
    return edits.update(project, Ref("link", "Pump"), idle_penalty=None).changed(variables={})


@pytest.fixture(scope="module")
def every():
    return waterapp.optimize(case("single-reservoir"), policy="all", budget=BUDGET)


def test_a_network_with_no_rules_gets_a_whole_policy(unruled):
    result = waterapp.optimize(unruled, budget=BUDGET)
    assert result.settings["policy"] == "curves" and result.validation.significant
    assert result.project.find(Ref("link", "Pump")).rule.weights == {"Lake": 1}
    assert result.headline().startswith("Rule curves lower the mean cost")


def test_every_policy_stands_beside_today_s_rules(every):
    found = json.loads(json.dumps(every.to_json(), allow_nan=False))
    assert list(found["policies"]) == ["today", "own", "curves", "values"]
    assert found["bound"] == approx(0.2536074)  # from an independent LP, in expected.json
    assert min(each["above_best"] for each in found["policies"].values()) == 0
    for candidate in every.candidates:
        replay = waterapp.simulate(candidate.project)
        assert found["bound"] <= candidate.record_cost == approx(replay.mean_cost)
    assert [answer.project for answer in every.answers() if answer.best] == [every.project]


def test_the_service_is_that_of_a_long_simulation(every):
    curves = every.candidates[2]
    run = waterapp.simulate(curves.project, periods=240_000)
    assert curves.service.reliability["Town"] == approx(run.demands["Town"].reliability, abs=0.01)
    assert curves.service.restricted["Town"] == approx(run.demands["Town"].restricted, abs=0.01)
    assert curves.service.pumped == approx(run.links["Pump"].mean_flow, rel=0.06)


def test_it_can_be_kept_and_reported(every, tmp_path):
    kept = unpacked(packed(Snapshot.of(every)))
    assert kept.describe() == every.describe()
    write_report(every, tmp_path / "report.html")
    assert "Perfect foresight" in (tmp_path / "report.html").read_text("utf-8")


def test_designed_policies_can_be_compared_and_stressed(every):
    today, _, curves, values = (each.project for each in every.candidates)
    compared = waterapp.compare(today, curves, values, years=480)
    costs = [entry.samples["cost"].mean() for entry in compared.entries]
    assert costs[1] < costs[0]
    for project in (curves, values):
        stressed = waterapp.stress(project, inflows=[0.8], demands=[1], links=["Pump"], years=480)
        assert stressed.outages[0].loss.mean > 0


@pytest.mark.parametrize("policy", ["curves", "values"])
def test_a_frontier_of_designed_policies(unruled, policy, monkeypatch):
    for name in ("_PILOT_YEARS", "_FRESH_YEARS"):
        monkeypatch.setattr(f"waterapp.studies.frontier.supply_rules.{name}", 960)
    result = waterapp.frontier(unruled, policy=policy, points=4, budget=12_000, jobs=1)
    assert len(result.points) > 1 and result.current.project == unruled
    assert result.best.total.mean < result.current.total.mean
    assert all(point.project.variables == {} for point in result.points)
    assert "Current" in result.describe() and result.summary().finding


def test_the_sheet_and_the_water_values_are_exported(every, tmp_path):
    def export(candidate, flag, name):
        waterapp.save(candidate.project, tmp_path / "policy.json")
        words = [str(tmp_path / "policy.json"), flag, "-o", str(tmp_path / name)]
        return CliRunner().invoke(command, words)

    *_, curves, values = every.candidates
    assert export(curves, "--sheet", "sheet.html").exit_code == 0
    assert "Run Pump when Lake holds" in (tmp_path / "sheet.html").read_text("utf-8")
    assert "no reservoir has water values" in str(
        export(curves, "--water-values", "v.csv").exception
    )
    assert export(values, "--water-values", "v.csv").exit_code == 0
    _, *rows = csv.reader((tmp_path / "v.csv").read_text("utf-8-sig").splitlines())
    prices = values.project.find(Ref("node", "Lake")).water_values.prices
    assert [float(row[1]) for row in rows] == approx(prices)


def test_a_batch_designs_each_policy(unruled, tmp_path):
    jobs = [{"name": policy, "policy": policy} for policy in ("curves", "values")]
    project = unruled.changed(batch={"study": "optimize", "budget": 50_000, "jobs": jobs})
    done = waterapp.batch(project, tmp_path, jobs=1)
    assert [e.outcome.measures["Policy"] for e in done.entries] == ["Rule curves", "Water values"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"policy": "curves", "method": "spsa"}, "Leave the method"),
        ({"policy": "own", "keep_rules": ["Pump"]}, "only a designed policy"),
        ({"policy": "curves", "budget": 10}, "one step takes"),
        ({"keep_rules": ["Pump", "Town"]}, "apart from what is kept"),
    ],
)
def test_settings_that_do_not_fit_are_explained(settings, words):
    with pytest.raises(waterapp.InputError, match=words):
        waterapp.optimize(case("single-reservoir"), **settings)
