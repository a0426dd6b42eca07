"""The outlook, against separate replays and hand calculations."""

import json
from datetime import date

import numpy as np
import pytest

import waterapp
from tests.command import command
from tests.supply.networks import lake, link, network, node, threshold, town
from tests.supply.rulebook import act, group, period, reading, rule, with_rules
from waterapp.results.kept.snapshot import Snapshot

A_YEAR = {"month": 12, "week": 52, "day": 365}
STAGES = [
    {"reservoirs": ["Lake"], "level": 0.4, "off_level": 0.6, "cut": 0.1},
    {"reservoirs": ["Lake"], "level": 0.2, "cut": 0.3},
]
VALUES = {"prices": [2.0, 0.5], "levels": [[0.2] * 12, [0.5] * 12]}


def basin(step="month", policy="curves", years=12, **more):
    """A town on a lake, with a pump from a second lake. Wet and dry years come in runs."""
    year, rng = A_YEAR[step], np.random.default_rng(4)
    periods, wetness = years * year, np.zeros(years)
    for at in range(1, years):
        wetness[at] = 0.7 * wetness[at - 1] + rng.normal(0, 0.3)
    season = 1 + 0.8 * np.cos(2 * np.pi * np.arange(periods) / year)
    river = np.repeat(np.exp(wetness), year) * season * rng.lognormal(0, 0.2, periods) * 100 / year
    rule = threshold(0.3, 0.7) | {"donor": {"reservoirs": ["Spare"], "min_level": 0.2}}
    curves, share = policy == "curves", {"planned_deficit_share": 0.2, "planned_deficit_cost": 1}
    rule = rule if curves else None
    return network(
        lake(inflow={"series": "river"}, **({} if curves else {"water_values": VALUES})),
        lake("Spare", 60, 50, inflow={"series": "river", "scale": 0.1}),
        town(demand=140 / year, **({"stages": STAGES} if curves else share)),
        link("Lake", "Town"),
        link("Spare", "Lake", "pump", "Pump", capacity=36 / year, cost=0.1, rule=rule),
        periods=periods, step=step, start="1990-10-01", series={"river": river.tolist()}, **more,
    )  # fmt: skip


def steady(*, stages=(), **pump):
    """No inflow, a demand of 10, and a pump of 4 from wells."""
    return network(
        lake(), town(stages=list(stages)), node("Wells", "source"), link("Lake", "Town"),
        link("Wells", "Lake", "pump", "Pump", capacity=4, cost=0.5, **pump), periods=24,
    )  # fmt: skip


def median(outlook, what_if=False):
    numbers = outlook.to_json()
    return (numbers["what_if"] if what_if else numbers)["storage"]["Lake"]["p50"]


@pytest.mark.parametrize("policy", ["curves", "values"])
@pytest.mark.parametrize("step", A_YEAR)
def test_the_historical_outlook_equals_separate_replays(step, policy):
    project, periods = basin(step, policy), A_YEAR[step] * 5 // 4
    found = waterapp.outlook(project, start="2031-03-01", periods=periods, volume={"Lake": 80})

    starts, replays = project.time.starts().tolist(), []
    nodes = (project.nodes[0].changed(initial_volume=80), *project.nodes[1:])
    for year in range(1991, 2003):
        row = min(range(len(starts)), key=lambda at: abs(starts[at] - date(year, 3, 1)))
        if row + periods <= len(starts):
            time = project.time.changed(start=starts[row], periods=periods)
            series = {"river": project.series["river"][row : row + periods]}
            replays.append(
                waterapp.simulate(project.changed(time=time, series=series, nodes=nodes))
            )
    assert found.traces == len(replays) == 11
    short = np.mean([each.demands["Town"].reliability < 1 for each in replays])
    assert 0 < short < 1 and found.shortage == {"Town": pytest.approx(short)}
    for column, id in enumerate(("Lake", "Spare")):
        volumes = [each.trace.volume[:, column] for each in replays]
        for p in (10, 50, 90):
            assert found.storage[id][f"p{p}"] == pytest.approx(np.percentile(volumes, p, axis=0))
    ran = np.mean([np.maximum.accumulate(each.trace.on[:, 1]) for each in replays], axis=0)
    [pump] = [each["by"] for each in found.to_json()["chances"] if each["id"] == "Pump"]
    assert pump == pytest.approx(ran)


def test_stages_and_pumps_come_in_the_months_worked_by_hand():
    # 50, 40 (stage 1), 31, 22 (pump), 17 (stage 2), 14, 11, 8, 5, 2, and then 6 of the 7 wanted.
    found = waterapp.outlook(steady(stages=STAGES, rule=threshold(0.3)), start="2030-01-01")
    assert median(found) == pytest.approx([40, 31, 22, 17, 14, 11, 8, 5, 2, 0, 0, 0])
    firsts = {row[0]: row[1:].index(1) + 1 for row in found.tables()[0].rows}
    assert firsts == {
        "Town: stage 1 (10% cut) or worse": 2, "Pump: runs": 4, "Town: stage 2 (30% cut)": 5,
        "Town: short beyond restrictions": 10, "Lake: empty": 10,
    }  # fmt: skip
    lines = {curve.label: curve.y[0] for curve in found.charts()[0].curves}
    assert lines["Pump on below"] == 30 and lines["Town stage 1, cut 10%"] == 40


def test_what_is_in_force_today_carries_on():
    project, today = steady(stages=STAGES, rule=threshold(0.3, 0.7)), {"start": "2030-01-01"}
    unsaid = waterapp.outlook(project, **today)
    assert median(unsaid)[0] == 40 and sum("lies between" in note for note in unsaid.notes) == 2
    said = waterapp.outlook(project, running=["Pump"], stage={"Town": 1}, **today)
    assert median(said)[0] == 50 + 4 - 9 and not any("lies between" in note for note in said.notes)


@pytest.mark.parametrize("pump", [{"rule": threshold(0.05)}, {}], ids=["ruled", "free"])
def test_a_pump_started_now_runs_for_as_long_as_it_is_held(pump):
    found = waterapp.outlook(
        steady(**pump), start="2030-01-01", periods=4, switch_on=["Pump"], hold=2
    )
    assert median(found) == pytest.approx([40, 30, 20, 10])
    assert median(found, what_if=True) == pytest.approx([44, 38, 28, 18])
    assert found.to_json()["what_if"]["mean_running_cost"] == pytest.approx(8 * 0.5)


def test_a_pump_is_started_against_the_water_values_of_its_donor():
    project = basin(policy="values")
    nodes = (project.nodes[0], project.nodes[1].changed(water_values=VALUES), project.nodes[2])
    today = {"start": "2030-06-01", "periods": 2, "volume": {"Lake": 95, "Spare": 10}}
    found = waterapp.outlook(project.changed(nodes=nodes), switch_on=["Pump"], **today)
    assert (found.usual.carried["Pump"], found.what_if.carried["Pump"]) == (0, pytest.approx(6))


def test_a_cut_now_is_lifted_when_its_time_is_up():
    found = waterapp.outlook(
        steady(), start="2030-01-01", periods=3, restrict={"Town": 0.5}, hold=2
    )
    assert median(found, what_if=True) == pytest.approx([45, 40, 30])


@pytest.mark.parametrize(("hold", "second"), [(None, 32), (3, 32), (1, 31)])
def test_a_cut_now_neither_softens_nor_lifts_a_deeper_one_by_the_rules(hold, second):
    low = reading("volume", "Lake", "<", 35)
    rules = [
        rule("Deep", period("=", 3), act("restrict", "Town", 0.4)),
        rule("Lift", group("not", low), act("restrict", "Town", 0.0)),
    ]
    found = waterapp.outlook(
        with_rules(steady(), *rules), start="2030-01-01", periods=4, restrict={"Town": 0.1},
        hold=hold,
    )  # fmt: skip
    assert median(found, what_if=True) == pytest.approx([41, second, second - 6, second - 12])


def test_the_headline_of_a_cut_says_what_it_averts():
    found = waterapp.outlook(
        steady(stages=[{"reservoirs": ["Lake"], "level": 0.3, "cut": 0.2}]), start="2030-01-01",
        periods=3, restrict={"Town": 0.1},
    )  # fmt: skip
    assert "reaching a drought stage goes from 100% to 0%" in found.headline()


@pytest.mark.parametrize("step", A_YEAR)
@pytest.mark.parametrize("start", ["2030-03-01", "2030-09-01", "2032-02-29"])
def test_synthetic_traces_keep_the_season(step, start):
    project, periods = basin(step), A_YEAR[step] // 4
    nodes = (
        project.nodes[0].changed(capacity=1e4),
        project.nodes[1],
        project.nodes[2].changed(demand=0),
    )
    project = project.changed(nodes=nodes, links=project.links[:1])
    recorded = waterapp.outlook(project, start=start, periods=periods)
    drawn = waterapp.outlook(project, start=start, periods=periods, inflows="synthetic", traces=200)
    assert drawn.traces == 200
    assert median(drawn)[-1] - 50 == pytest.approx(median(recorded)[-1] - 50, rel=0.2)


def test_a_dry_year_raises_the_risk_and_the_seed_repeats_it():
    def risk(**more):
        today = {
            "start": "2030-10-01",
            "inflows": "synthetic",
            "traces": 150,
            "volume": {"Lake": 80},
        }
        return waterapp.outlook(basin(years=60), **today, **more).shortage["Town"]

    dry = risk(last_year=0.6)
    assert dry == risk(last_year=0.6, jobs=1)
    assert dry > risk() + 0.1 > risk(last_year=1.5) + 0.2


def test_old_droughts_meet_the_demand_of_today():
    grown = np.repeat(np.arange(1.0, 11), 12).tolist()
    project = network(
        lake(),
        town(demand={"series": "use"}),
        link("Lake", "Town"),
        periods=120,
        series={"use": grown},
    )
    found = waterapp.outlook(project, start="2030-01-01", periods=2)
    assert found.storage["Lake"]["p90"] == pytest.approx([40, 30])
    assert any("level of 2010" in note for note in found.notes)


def test_a_day_within_a_month_starts_at_the_nearest_boundary():
    found = waterapp.outlook(basin(), start=date(2030, 12, 24))
    assert str(found.dates[0]) == "2031-01-01" and "starts on 2031-01-01" in found.notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "June"}, "start: must be a date"),
        ({"volume": {"Lak": 1}}, "no reservoir called 'Lak' .did you mean 'Lake'"),
        ({"volume": {"Lake": 101}}, "'Lake' holds from 0 to 100 Mm³, not 101"),
        ({"periods": 200}, "the record has no 200 months on end"),
        ({"last_year": 0.5}, "needs synthetic inflows"),
        ({"switch_on": ["Lake>Town"]}, "neither a rule nor a capacity"),
        ({"stage": {"Town": 3}}, "has 2 drought stages"),
        ({"restrict": {"Town": 10}}, "a share from 0 to 1"),
        ({"bulletin": "page.doc"}, "must end in .pdf or .html"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(waterapp.InputError, match=message):
        waterapp.outlook(basin(), **settings)


def test_the_command_gives_json_and_a_bulletin_of_one_page(tmp_path, capsys):
    path, page = tmp_path / "basin.json", tmp_path / "bulletin.pdf"
    waterapp.save(basin(), path)
    flags = ("--from", "2030-03-01", "--volume", "Lake=35", "--periods", 6, "--switch-on", "Pump")
    status, out, _ = command(
        capsys, "outlook", path, *flags, "--json", "--keep", "--bulletin", page
    )
    assert not status
    found = json.loads(out)
    assert found["traces"] == 12 and len(found["storage"]["Spare"]["p10"]) == 6
    assert found["shortage"] == {"Town": 1}
    assert b"/Count 1" in page.read_bytes()


def test_the_command_that_repeats_it_names_the_day():
    kept = Snapshot.of(waterapp.outlook(basin()))
    assert f"--from {date.today()}" in kept.command
