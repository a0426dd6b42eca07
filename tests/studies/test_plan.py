"""The plan of works, against sums by hand and enumeration."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import waterapp
from tests.studies.plans import INFLOW, START, WORKS, by_hand, drawn_town, enumerated, run, town
from waterapp.cli import waterapp as commands
from waterapp.running.monitor import Monitor
from waterapp.supply.planning.works import Works


@pytest.mark.parametrize(("growth", "drying"), [(0.05, 0.0), (0.03, 0.02)])
def test_three_works_and_nothing_random_equal_enumeration(growth, drying):
    cost, builds = enumerated(WORKS, 12, growth, drying)
    result = waterapp.plan(town(growth=growth, drying=drying))
    assert result.builds == builds
    assert result.present_cost == pytest.approx(cost, rel=1e-9)
    assert result.to_json()["present_cost_ci95"] is None


def test_works_can_need_and_exclude_each_other():
    options = {"Wells": {"needs": ["Reuse"]}, "Sea": {"excludes": ["Wells"]}}
    cost, builds = enumerated(
        WORKS, 12, 0.05, allowed=lambda k, _: k[1] <= k[0] and max(k[0], k[2]) == 12
    )
    result = waterapp.plan(town(options=options))
    assert builds != enumerated(WORKS, 12, 0.05)[1]
    assert (result.builds, result.present_cost) == (builds, pytest.approx(cost))


def test_a_target_is_held_in_every_year_at_the_least_cost():
    cost, builds = enumerated(WORKS, 10, 0.03, allowed=lambda _, short: max(short) <= 12 * 0.05)
    targets = [{"measure": "mean_deficit", "max": 0.05}]
    result = waterapp.plan(town(years=10, growth=0.03, targets=targets))
    assert cost > enumerated(WORKS, 10, 0.03)[0]
    assert (result.builds, result.present_cost) == (builds, pytest.approx(cost))
    assert "holds the service targets" in result.headline()


def test_a_target_is_measured_alike_by_the_trace_and_by_the_kernel():
    targets = [
        {"measure": "share_of_periods_short", "node": "Town", "max": 0},
        {"measure": "mean_deficit", "max": 0},
        {"measure": "mean_unplanned_deficit", "max": 0},
        {"measure": "mean_spill", "max": 0},
    ]
    stages = [{"reservoirs": ["Lake"], "level": 0.4, "cut": 0.2}]
    demand = {"planned_deficit_share": 0.1, "planned_deficit_cost": 1, "stages": stages}
    traced, metered = (
        run(drawn_town(targets=targets[:n], demand=demand), (3, 6, 12), 4).targets for n in (3, 4)
    )
    assert traced.any(axis=(0, 1)).all()
    assert traced == pytest.approx(metered[:, :, :3])


def test_a_target_out_of_reach_is_said_to_be_missed():
    targets = [{"measure": "mean_deficit", "max": 0}]
    result = waterapp.plan(town({"Wells": WORKS["Wells"]}, targets=targets))
    assert "misses the service targets" in result.headline()
    assert result.to_json()["years_off_target"][-1] == 2041


@pytest.mark.parametrize(("step", "days"), [("month", None), ("week", 7), ("day", 1)])
def test_a_forecast_is_followed_through_calendar_years(step, days):
    time = {"step": step, "start": "2000-10-01", "periods": 24}
    forecast = {"forecast": [[2031, 1], [2033, 2]], "growth": 0}
    paths = run(town(years=5, demand=forecast, time=time), (5, 5, 5))
    starts = (
        np.arange("2030", "2035", days, "M8[D]") if days else np.arange("2030", "2035", 1, "M8[M]")
    )
    periods = np.unique(starts.astype("M8[Y]"), return_counts=True)[1]
    assert paths.wanted[0] == pytest.approx(5 * periods * [1, 1, 1.5, 2, 2])


def test_a_plan_within_a_weekly_record_meets_each_of_its_weeks_once():
    time = {"step": "week", "start": "2027-10-06", "periods": 520}
    parts = {"series": {"river": [5] * 520, "use": list(range(520))}, "time": time}
    project = town(years=6, growth=0, demand={"demand": {"series": "use"}}, **parts)
    years = project.time.starts(520).astype("M8[Y]").astype(int) + 1970
    paths = run(project.changed(uncertainty={"inflows": "historical"}), (6, 6, 6))
    assert paths.wanted[0].tolist() == [np.flatnonzero(years == START + k).sum() for k in range(6)]


def test_a_record_that_starts_in_october_keeps_its_seasons():
    time = {"step": "month", "start": "1990-10-01", "periods": 30}
    river = {"river": (INFLOW * 4)[9:39]}
    project = town(time=time, series=river, uncertainty={"inflows": "historical"})
    assert run(project, (1, 3, 6)).present(Works(project).discount)[0] == pytest.approx(
        by_hand(WORKS, (1, 3, 6), 12, 0.05)[0]
    )


def test_the_answer_depends_on_the_seed_and_not_on_the_cores():
    def found(**how):
        return waterapp.plan(drawn_town(years=8), futures=30, effort=0.03, **how).to_json()

    one = found(jobs=1)
    assert one == found(jobs=2)
    assert one["present_cost"] != found(seed=1)["present_cost"]
    low, high = one["next_best"][0]["extra_cost_ci95"]
    assert high - low < np.ptp(one["present_cost_ci95"])
    extras = [each["extra_cost"] for each in one["next_best"]]
    assert len(extras) > 1 and extras == sorted(extras)


def test_a_new_town_may_have_no_supply_but_a_work():
    project = drawn_town(works={}, years=3)
    new = {"id": "New", "type": "demand", "demand": 0.1, "deficit_cost": 9}
    main = {"id": "Spur", "type": "channel", "from": "Lake", "to": "New"}
    main |= {"option": {"capital_cost": 3, "lead_years": 1}}
    project = project.changed(nodes=[*project.nodes, new], links=[*project.links, main])
    assert waterapp.plan(project, rules="designed", futures=4, effort=0.01).builds == {"Spur": 2031}
    assert waterapp.outlook(project, restrict={"Town": 0.1}).shortage["New"] == 1


def test_a_planned_deficit_is_no_shortage_beyond_restrictions():
    planned = {"planned_deficit_share": 0.9, "planned_deficit_cost": 1}
    paths = run(town(demand=planned), (12, 12, 12))
    assert paths.deficit.any() and not paths.failed.any()


def test_a_stop_still_gives_a_plan():
    monitor = Monitor(lambda progress: progress.stage == "Trying plans" and monitor.stop())
    result = waterapp.plan(drawn_town(), futures=10, effort=0.05, monitor=monitor)
    assert "stopped early" in result.notes[0]
    assert result.present_cost <= result.nothing.cost.mean


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (town({}), "no work to choose"),
        (town().changed(plan=None), "has no plan"),
        (town(demand={"priority": 1, "deficit_cost": 0}), "no price to set against capital"),
    ],
)
def test_what_is_lacking_is_named(project, words):
    with pytest.raises(waterapp.InputError, match=words):
        waterapp.plan(project)


def test_the_command_gives_json_a_report_and_the_stages(tmp_path):
    path, works = tmp_path / "town.json", {"Wells": WORKS["Wells"]}
    waterapp.save(town(works), path)
    flags = [
        "--json",
        "--triggers",
        "--keep",
        "--report",
        tmp_path / "plan.html",
        "-o",
        tmp_path / "out",
    ]
    done = CliRunner().invoke(commands, ["plan", *map(str, [path, *flags])])
    assert done.exit_code == 0, done.output
    cost, builds = enumerated(works, 12, 0.05)
    found = json.loads(done.stdout)
    assert (found["builds"], found["present_cost"]) == (builds, pytest.approx(cost))
    assert "Begin Wells" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    stage = waterapp.load(tmp_path / "out" / f"system-{builds['Wells']}.json")
    assert stage.nodes[1].demand == pytest.approx(5 * 1.05 ** (builds["Wells"] - START))
