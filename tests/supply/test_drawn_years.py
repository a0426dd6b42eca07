"""Drawn years keep the calendar, and do not shuffle a trend."""

from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.supply.networks import link, network, node, town
from waterapp.supply.model import Model
from waterapp.supply.slots import FACTORS

METHODS = ["synthetic", "resample_years", "historical"]


def dated(project, start):
    return project.changed(time=project.time.changed(start=start))


def season(id, unit, first, last, action, **more):
    condition = {"type": "season", "unit": unit, "first": first, "last": last}
    return {"id": id, "if": condition, "then": [action], **more}


def river_town(step, flows, demand=5, **more):
    series = {"q": np.ravel(flows).tolist()} | more.pop("series", {})
    elements = node("River", "junction", inflow={"series": "q"}), town(demand=demand)
    return network(
        *elements, link("River", "Town"), step=step, periods=len(flows), series=series, **more
    )


def taken(project, periods, **how):
    return Model(project).inputs.stream(np.random.SeedSequence(0), **how).take(periods)[:, FACTORS:]


@pytest.mark.parametrize("method", METHODS)
def test_a_rule_for_new_year_s_day_fires_every_year(method):
    id = link("River", "Town")["id"]
    rules = [
        season("shut", "day", 359, 359, {"type": "switch", "of": [id], "to": "off"}),
        season("reopen", "day", 1, 1, {"type": "switch", "of": [id], "to": "normal"}),
    ]
    flows = np.random.default_rng(0).uniform(8, 12, 4383)
    project = river_town("day", flows, rules=rules, uncertainty={"inflows": method})
    result = waterapp.simulate(dated(project, date(1993, 1, 1)), periods=36_525)
    assert result.times_fired == {"shut": 100, "reopen": 100}
    assert result.demands["Town"].reliability == approx(1 - 700 / 36_525)
    assert {first[5:] for first, _ in result.spells("reopen")} == {"01-01"}


@pytest.mark.parametrize("seed", range(12))
def test_with_nothing_random_a_long_drawn_run_costs_what_a_long_replay_costs(seed):
    rng = np.random.default_rng(seed)
    step, periods = ["day", "week", "month"][seed % 3], 7000
    start = date(2000, 2, 29) + timedelta(int(rng.integers(1500)) * (seed > 2))
    first, last = rng.integers(1, 53, 2).tolist()
    cut, lift = ({"type": "restrict", "of": ["Town"], "by": by} for by in (0.3, 0))

    def project(periods):
        inflow, demand = ({"monthly": rng_.uniform(0, 9, 12).tolist()} for rng_ in profiles())
        lake = node("Lake", "reservoir", capacity=20, initial_volume=5, inflow=inflow)
        rules = [season("cut", "week", first, last, cut, **{"else": [lift]})]
        elements = lake, town(demand=demand), link("Lake", "Town")
        return dated(network(*elements, step=step, periods=periods, rules=rules), start)

    def profiles():
        return (np.random.default_rng([seed, part]) for part in range(2))

    drawn = waterapp.simulate(project(int(rng.integers(1, 900))), periods=periods)
    replay = waterapp.simulate(project(periods))
    assert drawn.mean_cost == approx(replay.mean_cost, rel=1e-12)
    assert drawn.spells("cut")[:-1] == replay.spells("cut")[: len(drawn.spells("cut")) - 1]


@pytest.mark.parametrize("method", METHODS)
def test_july_has_its_true_share_of_drawn_weeks(method):
    july = {"monthly": [0] * 6 + [7] + [0] * 5}
    project = river_town("week", np.ones(600), july, uncertainty={"inflows": method})
    assert taken(project, 52_000)[:, 1].mean() == approx(7 * 31 / 365.2425, rel=2e-3)


@pytest.mark.parametrize("start", [date(1990, 10, 1), date(1992, 2, 29), date(1991, 2, 28)])
@pytest.mark.parametrize("method", METHODS[1:])
def test_a_daily_series_keeps_its_dates(method, start):
    time = dated(river_town("day", np.ones(2100)), start).time
    project = river_town("day", time.times_of_year("day"), uncertainty={"inflows": method})
    days = taken(dated(project, start), 160_000)[:, 0]
    assert (days == time.times_of_year("day", 160_000)).all()


def test_a_repeated_weekly_record_begins_as_it_is_and_stays_in_season():
    winter = np.cos(2 * np.pi * np.arange(50_000) * 7 / 365.2425)
    project = river_town("week", winter[:300], uncertainty={"inflows": "historical"})
    flows = taken(project, 50_000)[:, 0]
    assert (flows[:300] == winter[:300]).all()
    assert flows == approx(winter, abs=2 * np.pi * 7 / 365)
    assert "takes 13 weeks from the year before" in Model(project).inputs.notes[0]


def test_a_repeated_part_of_a_year_is_shown_on_its_own_dates():
    project = river_town("month", np.ones(18), uncertainty={"inflows": "historical"})
    result = waterapp.simulate(dated(project, date(2001, 1, 1)), periods=40)
    assert result.dates()[[17, 18, 36]].astype(str).tolist() == [
        "2002-06-01", "2003-01-01", "2005-01-01",
    ]  # fmt: skip
    assert "skips the rest of that year" in result.warnings[0]


def growing(demand, **uncertainty):
    flows = np.repeat(np.random.default_rng(2).permutation(np.linspace(6, 14, 30)), 12)
    series = {"d": np.repeat(demand(flows[::12]), 12).tolist()}
    return river_town("month", flows, {"series": "d"}, series=series, uncertainty=uncertainty)


@pytest.mark.parametrize("rise", [np.linspace(6, 12, 30), np.repeat([6.0, 12.0], 15)])
def test_dry_years_keep_their_high_demand_about_the_last_level(rise):
    project = growing(lambda flows: rise * (1.2 - flows / 50), inflows="resample_years")
    flows, demands = taken(project, 6000).T
    assert demands.mean() == approx(12, rel=0.1)
    assert np.corrcoef(flows, demands)[0, 1] < -0.8


def test_a_demand_that_only_follows_the_weather_is_drawn_with_it():
    project = growing(lambda flows: 20 - flows, inflows="resample_years")
    assert taken(project, 1200).sum(axis=1) == approx(20)
    assert not Model(project).inputs.notes


def test_a_trend_in_an_inflow_is_named():
    (note,) = Model(river_town("month", np.linspace(20, 10, 360))).inputs.notes
    assert "'q' falls" in note and "no trend" in note


@pytest.mark.parametrize(("trends", "level"), [("last", 12), ("mean", 9)])
def test_a_growing_demand_is_held_at_the_level_chosen(trends, level):
    project = growing(lambda _: np.linspace(6, 12, 30), trends=trends)
    assert taken(project, 1200)[:, 1] == approx(level)
    (note,) = waterapp.simulate(project, periods=12).warnings
    assert "'d' rises through the record, from about 6 to 12" in note


def test_a_trend_can_be_followed_or_shuffled():
    rise = np.linspace(6, 12, 30)
    followed = np.concatenate([rise, np.full(10, 12)])
    assert taken(growing(lambda _: rise, trends="follow"), 480)[::12, 1] == approx(followed)
    assert taken(growing(lambda _: rise), 480, on_record=True)[::12, 1] == approx(followed)
    assert set(taken(growing(lambda _: rise, trends="shuffle"), 12_000)[:, 1]) == set(rise)


@pytest.mark.parametrize("step", ["day", "week"])
def test_a_record_of_two_periods_is_repeated_as_it_stands(step):
    run = waterapp.simulate(river_town(step, [1, 4], start="2000-02-29"), periods=6)
    assert run.trace.deficit[:, 0].tolist() == [4, 1] * 3
