"""The plan of works, against sums by hand and enumeration with a simulator of the test's own."""

import itertools
import json

import numpy as np
import pytest
from click.testing import CliRunner

import waterapp
from tests.supply.networks import with_curves, with_river_parts
from tests.supply.rulebook import random_ruled_network
from waterapp.bundled import bundled
from waterapp.cli import waterapp as commands
from waterapp.project.files import loads
from waterapp.project.supply.options import without_options
from waterapp.running.monitor import Monitor
from waterapp.supply.model import Model, Trajectories
from waterapp.supply.planning.futures import Futures, Horizon
from waterapp.supply.planning.policies import Policies
from waterapp.supply.planning.simulation import simulate
from waterapp.supply.planning.stages import Stages
from waterapp.supply.planning.works import Sign, Works

START, RATE = 2030, 0.05
INFLOW = [9, 9, 8, 6, 4, 2, 1, 1, 2, 5, 7, 9]
WORKS = {"Wells": (1.0, 0.2, 12, 0), "Reuse": (1.5, 0.4, 25, 2), "Sea": (3.0, 0.7, 60, 4)}
"""Capacity, cost, capital and lead time."""


def made(**parts):
    time = {"step": "month", "start": "2000-01-01", "periods": 24}
    head = {"format": "waterapp", "version": 1, "kind": "supply", "time": time}
    return loads(json.dumps(head | parts))


def town(works=WORKS, years=12, growth=0.05, drying=0.0, options=None, demand=None, **parts):
    links = [
        {"id": id, "type": "pump", "from": "Outside", "to": "Town", "capacity": capacity,
         "cost": cost,
         "option": {"capital_cost": capital, "lead_years": lead} | (options or {}).get(id, {})}
        for id, (capacity, cost, capital, lead) in works.items()
    ]  # fmt: skip
    inflow = {"series": "river"} if "series" in parts else {"monthly": INFLOW}
    return made(
        plan={"start": START, "years": years, "discount_rate": RATE, "drying": drying},
        nodes=[
            {"id": "Lake", "type": "reservoir", "capacity": 40, "initial_volume": 30,
             "inflow": inflow},
            {"id": "Town", "type": "demand", "demand": 5, "deficit_cost": 4, "growth": growth}
            | (demand or {}),
            {"id": "Outside", "type": "source"},
        ],
        links=[{"id": "Main", "type": "channel", "from": "Lake", "to": "Town"}, *links],
        **parts,
    )  # fmt: skip


def by_hand(works, dates, years, growth, drying=0.0):
    """The present cost and each year's deficit: the lake first, and then the cheapest pump."""
    volume, total, deficits = 30.0, 0.0, []
    for year in range(years):
        serving = sorted(
            (w for w, k in zip(works.values(), dates, strict=True) if k <= year), key=lambda w: w[1]
        )
        cost, deficit = (
            sum(w[2] for w, k in zip(works.values(), dates, strict=True) if k == year),
            0.0,
        )
        for inflow in INFLOW:
            volume += inflow * (1 - drying) ** year - 5 * (1 + growth) ** year
            short, volume = max(-volume, 0), min(max(volume, 0), 40)
            for capacity, price, *_ in serving:
                cost, short = cost + price * min(short, capacity), max(short - capacity, 0)
            cost, deficit = cost + 4 * short, deficit + short
        total += cost / (1 + RATE) ** year
        deficits.append(deficit)
    return total, deficits


def enumerated(works, years, growth, drying=0.0, allowed=lambda dates, deficits: True):
    scored = (
        (*by_hand(works, dates, years, growth, drying), dates)
        for dates in itertools.product(*(range(w[3], years + 1) for w in works.values()))
    )
    cost, dates = min((cost, dates) for cost, deficits, dates in scored if allowed(dates, deficits))
    return cost, {id: START + k if k < years else None for id, k in zip(works, dates, strict=True)}


def drawn_town(**changes):
    rng = np.random.default_rng(1)
    river = (np.array(INFLOW) * rng.lognormal(0, 0.3, (20, 1))).ravel().tolist()
    time = {"step": "month", "start": "1980-01-01", "periods": 240}
    return town(time=time, series={"river": river}, **changes)


def run(project, strategy, count=1):
    horizon = Horizon(project)
    futures = Futures(horizon, np.random.SeedSequence(0), range(count))
    return simulate(Stages(horizon, Works(project)), strategy, futures, detail=True)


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


def remembering():
    """Water on its way, a licence, stages, a deadband and a delayed rule all span the new year."""
    rule = {"type": "threshold", "weights": {"Lake": 1}, "level": 0.3, "off_level": 0.95}
    return made(
        nodes=[
            {"id": "Lake", "type": "reservoir", "capacity": 40, "initial_volume": 30,
             "inflow": {"monthly": INFLOW}},
            {"id": "Town", "type": "demand", "demand": 7, "deficit_cost": 4,
             "stages": [{"reservoirs": ["Lake"], "level": 0.1, "off_level": 0.5, "cut": 0.1}]},
            {"id": "Outside", "type": "source"},
        ],
        links=[
            {"id": "Main", "type": "channel", "from": "Lake", "to": "Town", "delay": 2},
            {"id": "Pump", "type": "pump", "from": "Outside", "to": "Lake", "capacity": 1,
             "cost": 0.1, "start_cost": 3, "rule": rule,
             "licence": {"volume": 8, "reset_month": 6}},
        ],
        rules=[{"id": "Cut", "if": {"type": "period", "is": "=", "value": 23}, "delay": 3,
                "then": [{"type": "restrict", "of": ["Town"], "by": 0.15}]},
               {"id": "Lift", "if": {"type": "period", "is": "=", "value": 55},
                "then": [{"type": "restrict", "of": ["Town"], "by": 0}]}],
    )  # fmt: skip


@pytest.mark.parametrize("name", ["remembering", "drought-stages", "sardinia"])
def test_a_work_that_does_nothing_changes_nothing(name):
    """So all that the system remembers is carried from stage to stage."""
    plain = (
        remembering()
        if name == "remembering"
        else waterapp.load(bundled("projects") / f"{name}.json")
    )
    plain = plain.changed(uncertainty={"inflows": "historical"})
    idle = [
        {"id": f"Idle {n}", "type": "reservoir", "capacity": 1 + n / 7, "initial_volume": 0,
         "option": {"capital_cost": 0}}
        for n in range(7)
    ]  # fmt: skip
    first = plain.time.start.year + (plain.time.start.month > 1)
    project = plain.changed(nodes=[*idle, *plain.nodes], plan={"start": first, "years": 8})
    staged, whole = run(project, tuple(range(1, 8))), run(project, (8,) * 7)
    assert staged.running == pytest.approx(whole.running)
    assert whole.running.sum() > 0
    if plain.time.start.month == 1:
        model = Model(without_options(project))
        inputs = model.inputs.stream(np.random.SeedSequence(0)).take(96)
        assert staged.running.sum() == pytest.approx(Trajectories(model).advance(inputs).sum())


@pytest.mark.parametrize("seed", range(8))
def test_stages_make_one_unbroken_run_of_a_random_network(seed):
    plain = with_river_parts(with_curves(random_ruled_network(seed, periods=48), seed), seed)
    plain = plain.changed(uncertainty={"inflows": "historical"})
    idle = [
        {"id": f"Idle {n}", "type": "pump", "from": "Wells", "to": "R0", "capacity": 0, "cost": n,
         "option": {"capital_cost": 0}}
        for n in range(3)
    ]  # fmt: skip
    staged = run(
        plain.changed(links=[*idle, *plain.links], plan={"start": 2001, "years": 4}), (1, 2, 3)
    )
    model = Model(plain)
    costs = Trajectories(model).trace(model.inputs.record).costs
    assert staged.running[0] == pytest.approx(costs.reshape(4, -1).sum(axis=1))


def test_a_stated_trigger_keeps_its_sign_and_gets_the_best_value():
    """With nothing random, the best value begins the work on its best date."""
    works = {"Sea": WORKS["Sea"]}
    options = {"Sea": {"trigger": {"measure": "demand", "value": 1.9, "of": ["Town"]}}}
    cost, builds = enumerated(works, 24, 0.015)
    result = waterapp.plan(town(works, years=24, growth=0.015, options=options))
    found = result.to_json()["with_triggers"]
    sign, begun = found["triggers"]["Sea"], builds["Sea"] - START - 5
    assert result.builds == builds and begun > 0
    assert (sign["measure"], sign["of"]) == ("demand", ["Town"])
    assert 1.015 ** (begun - 1) < sign["value"] <= 1.015**begun
    assert found["present_cost"] == pytest.approx(cost)


def test_a_trigger_begins_a_work_at_the_end_of_its_year():
    # Demand is 1.05³ = 1.158 times the first year's in year 3; with two years to build, year 6.
    project = town()
    paths = run(project, (12, Sign("demand", 1.15), 12))
    assert paths.service.tolist() == [[12, 6, 12]]
    assert paths.present(Works(project).discount)[0] == pytest.approx(
        by_hand(WORKS, (12, 6, 12), 12, 0.05)[0]
    )
    first_short = np.flatnonzero(by_hand(WORKS, (12,) * 3, 12, 0.05)[1])[0]
    for sign in (Sign("storage", 0.0), Sign("deficit", 0.0)):
        assert run(project, (sign, 12, 12)).service[0, 0] == first_short + 1


def test_each_future_under_triggers_equals_its_own_dates():
    project = drawn_town(growth=0.02)
    waiting = run(project, (Sign("storage", 0.2), Sign("dry_years", 3), 7), count=6)
    assert len({tuple(row) for row in waiting.service.tolist()}) > 2
    for future, dates in enumerate(waiting.service.tolist()):
        assert run(project, tuple(dates), 6).running[future] == pytest.approx(
            waiting.running[future]
        )


def test_waiting_is_worth_something_when_growth_is_in_doubt():
    project = town({"Sea": (3.0, 0.3, 120, 0)}, years=20, growth=0.01)
    found = waterapp.plan(
        project, rules="fixed", triggers=True, growth_spread=0.02, futures=30
    ).to_json()
    assert found["with_triggers"]["triggers"].keys() == {"Sea"}
    assert found["with_triggers"]["worth_of_waiting_ci95"][0] > 0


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


def test_designed_rules_let_a_pump_fill_a_reservoir_ahead_of_a_drought():
    project = drawn_town(works={"Wells": (1.0, 0.1, 5, 0)}, years=8, growth=0.02)
    project = project.changed(links=[project.links[0], project.links[1].changed(to_node="Lake")])
    fixed = waterapp.plan(project, rules="fixed", futures=20, effort=0.1)
    designed = waterapp.plan(project, futures=20, effort=0.1)
    assert any("may be undervalued" in note for note in fixed.notes)
    assert designed.present_cost < 0.9 * fixed.present_cost
    assert designed.to_json()["policy"] != fixed.to_json()["policy"] == "own"


def test_a_work_that_pays_only_under_a_good_rule_is_built_and_the_user_s_rules_stay():
    """The wells give a fifth of the demand. Started when the lake is empty they are too late."""
    stages = [{"reservoirs": ["Lake"], "level": 0.05, "cut": 0.02}]
    works = {"Wells": (1.0, 0.1, 14, 0)}
    project = drawn_town(works=works, years=12, growth=0.01, demand={"stages": stages})
    assert waterapp.plan(project, rules="fixed", futures=40, effort=0.1).builds == {"Wells": None}
    result = waterapp.plan(project, futures=40, effort=0.1)
    assert result.builds["Wells"] and result.nothing.extra.mean > result.nothing.extra.margin
    last = result.stages[result.builds["Wells"]]
    assert last.links[-1].rule and last.nodes[1].stages == project.nodes[1].stages


@pytest.mark.parametrize("form", ["curves", "values"])
def test_a_stage_borrows_the_policy_of_the_nearest_that_has_one(form):
    dam = {
        "id": "Dam",
        "type": "reservoir",
        "capacity": 9,
        "initial_volume": 0,
        "option": {"capital_cost": 1},
    }
    project = drawn_town(demand={"planned_deficit_share": 0.2, "planned_deficit_cost": 1})
    main = {"id": "Dam main", "type": "channel", "from": "Dam", "to": "Town"}
    project = project.changed(nodes=[*project.nodes, dam], links=[*project.links, main])
    stages, policies = Stages(Horizon(project), Works(project)), Policies(form)
    for built in map(frozenset, ([], [1, 2])):
        design = policies.design(stages.standing(built), 3000, 0, 1, Monitor())
        policies = policies.with_design(built, design)
    every = frozenset(range(4))
    stage = policies(every, stages.standing(every))
    assert waterapp.simulate(stage)
    if form == "values":
        assert {n.water_values for n in stage.nodes[::3]} == {design.nodes[0].water_values}
    else:
        assert stage.links[1].rule.level == design.links[1].rule.level
        assert stage.nodes[1].stages[0].level == design.nodes[1].stages[0].level
        assert stage.nodes[1].stages[0].reservoirs == ("Lake", "Dam")


@pytest.mark.parametrize("rules", ["automatic", "designed"])
def test_under_priorities_a_designed_pump_runs_no_more_than_the_target_needs(rules):
    """The weights would have it run all the time, at 1.2 a year."""
    stages = [{"reservoirs": ["Lake"], "level": 0.05, "cut": 0.02}]
    project = drawn_town(
        works={"Wells": (1.0, 0.1, 1, 0)}, years=6, growth=0.02,
        demand={"priority": 1, "deficit_cost": 0, "stages": stages},
        targets=[{"measure": "share_of_periods_short", "node": "Town", "max": 0.03}],
    )  # fmt: skip
    result = waterapp.plan(project, rules=rules, futures=50, effort=0.02)
    assert result.builds["Wells"] and not result.years_missed(result.best, clearly=True)
    assert 0 < result.best.spent[1].max() < 0.5
    assert "With no works a service target is first missed" in result.headline()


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
