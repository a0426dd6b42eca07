"""Recorded, resampled and synthetic inflows, and random demands and prices."""

import numpy as np
import pytest
from pytest import approx

import waterapp
from tests.outside import outside
from tests.supply.networks import link, network, node, town
from waterapp import inflows
from waterapp.supply.model import Model
from waterapp.supply.slots import DEMAND_FACTOR, FACTORS, PRICE_FACTOR

SEASONS = np.array([1, 2, 4, 6, 5, 3, 2, 1, 0.5, 0.3, 0.2, 0.5])


def rivers(series, step="month", **uncertainty):
    junctions = [node(name, "junction", inflow={"series": name}) for name in series]
    series = {name: np.ravel(values).tolist() for name, values in series.items()}
    periods = len(next(iter(series.values())))
    return network(*junctions, step=step, periods=periods, series=series, uncertainty=uncertainty)


def drawn(project, years, seed=0):
    """Years × periods × inputs."""
    inputs = Model(project).inputs
    rows = inputs.stream(np.random.SeedSequence(seed), even_years=True).take(years * inputs.year)
    return rows.reshape(years, inputs.year, -1)


def persistent_record(years, memory=0.6):
    """Two sites that share a climate with a known memory, as years × months × sites."""
    rng, climate = np.random.default_rng(5), np.zeros(years)
    for year in range(1, years):
        climate[year] = memory * climate[year - 1] + np.sqrt(1 - memory**2) * rng.normal()
    annual = np.exp(0.3 * (climate[:, None] + 0.5 * rng.normal(size=(years, 2))))
    return annual[:, None] * SEASONS[:, None] * rng.lognormal(0, 0.1, (years, 12, 2))


def lag_one(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


def test_synthetic_years_keep_seasons_spread_correlation_and_persistence():
    record = persistent_record(200)
    flows = drawn(rivers({"a": record[..., 0], "b": record[..., 1]}), 20_000)[..., FACTORS:]
    annual, recorded = flows.sum(axis=1), record.sum(axis=1)
    assert flows.min() >= 0
    assert flows.mean(axis=0) == approx(record.mean(axis=0), rel=0.03)
    assert annual.std(axis=0) == approx(recorded.std(axis=0), rel=0.06)
    assert np.corrcoef(annual.T)[0, 1] == approx(np.corrcoef(recorded.T)[0, 1], abs=0.04)
    assert lag_one(annual.sum(axis=1)) == approx(lag_one(recorded.sum(axis=1)), abs=0.1)
    assert annual.min() < recorded.min(), "droughts worse than the record's can come"


def test_california_s_droughts_survive_where_resampling_loses_them():
    project = waterapp.load(outside("cases/california.json"))
    synthetic = project.changed(uncertainty={"inflows": "synthetic"})
    # The record costs 30.3 a month, and its years shuffled 19.1.
    assert waterapp.simulate(project, periods=480_000).mean_cost == approx(19.1, rel=0.1)
    assert waterapp.simulate(synthetic, periods=480_000).mean_cost == approx(30.3, rel=0.2)


def test_synthetic_years_cope_with_losses_dry_years_and_a_constant_site():
    rng = np.random.default_rng(1)
    wadi = rng.exponential(5, (30, 12)) * (rng.random((30, 1)) < 0.6)
    series = {"wadi": wadi, "losing": rng.normal(-1, 3, (30, 12)), "spring": np.full((30, 12), 2.0)}
    flows = drawn(rivers(series), 20_000)[..., FACTORS:]
    assert flows[..., 0].min() >= -1e-12
    assert flows.mean(axis=(0, 1)) == approx([v.mean() for v in series.values()], rel=0.05)
    assert flows[..., 2] == approx(2)


def test_resampled_years_are_whole_and_the_same_for_all_series():
    record = np.arange(60.0).reshape(5, 12)
    years = drawn(rivers({"a": record, "b": -record}, inflows="resample_years"), 200)[..., FACTORS:]
    assert {tuple(year) for year in years[..., 0]} == {tuple(year) for year in record}
    assert (years[..., 0] == -years[..., 1]).all()


def test_the_historical_record_is_cycled():
    flows = drawn(rivers({"a": np.arange(18.0)}, inflows="historical"), 600)[..., FACTORS]
    assert (flows.ravel() == np.arange(7200) % 18).all()


def test_weekly_years_stay_in_season_over_a_long_record():
    day_of_year = (np.arange(5218) * 7) % 365.2425
    winter = np.cos(2 * np.pi * day_of_year / 365.2425)
    years = drawn(rivers({"a": winter}, "week", inflows="resample_years"), 500)[..., FACTORS]
    assert years[:, 0].min() > 0.99


def test_a_short_record_falls_back_to_resampling_and_says_so():
    result = waterapp.simulate(rivers({"a": np.ones(9 * 12)}), periods=24)
    assert result.inflows == "resample_years"
    assert "9 whole years" in result.warnings[0]


@pytest.mark.parametrize("method", ["synthetic", "resample_years", "historical"])
def test_the_periods_do_not_depend_on_how_they_are_taken(method):
    inputs = Model(
        rivers({"a": persistent_record(20)[..., 0]}, inflows=method, price_cv=0.2)
    ).inputs
    whole, pieces = (inputs.stream(np.random.SeedSequence(3)) for _ in range(2))
    taken = np.vstack([pieces.take(count) for count in (1, 5998, 7, 13_000)])
    assert (whole.take(len(taken)) == taken).all()


def test_random_demands_and_prices_leave_the_inflows_of_a_seed_alone():
    record = {"a": persistent_record(20)[..., 0]}
    plain, varied = (
        drawn(rivers(record, **u), 20_000) for u in ({}, {"demand_cv": 0.1, "price_cv": 0.4})
    )
    assert (plain[..., FACTORS:] == varied[..., FACTORS:]).all()
    factors = varied[:, 0, [DEMAND_FACTOR, PRICE_FACTOR]]
    assert factors.mean(axis=0) == approx([1, 1], abs=0.01)
    assert factors.std(axis=0) == approx([0.1, 0.4], rel=0.03)


@pytest.mark.parametrize("solver", ["builtin", "highs"])
def test_the_factors_reach_inflow_demand_and_pumping_cost(solver):
    elements = node("River", "junction", inflow=4), node("Wells", "source"), town(deficit_cost=99)
    links = link("River", "Town"), link("Wells", "Town", "pump", cost=1)
    project = network(
        *elements, *links, uncertainty={"inflow_scale": 0.5, "demand_cv": 0.1, "price_cv": 0.3}
    )
    trace = waterapp.simulate(project, periods=36, solver=solver).trace
    assert trace.flow[:, 0] == approx(2)
    assert trace.flow[:, 1] == approx(trace.demand[:, 0] - 2)
    assert (
        len(set(trace.demand[:, 0]))
        == len(set((trace.costs.sum(1) / trace.flow[:, 1]).round(9)))
        == 3
    )


def test_the_inflow_check_gives_the_record_s_own_statistics():
    record = persistent_record(40)
    check = inflows(rivers({"a": record[..., 0], "b": record[..., 1]}))
    annual, site = record[..., 1].sum(axis=1), check.to_json()["sites"]["b"]
    assert site["spread"]["record"] == approx(annual.std(ddof=1))
    assert site["persistence"]["record"] == approx(lag_one(annual))
    assert site["worst_3"]["record"] == approx(np.convolve(annual, np.ones(3), "valid").min())
    assert site["monthly"]["record"] == approx(record[..., 1].mean(axis=0))
    assert site["worst_5"]["p5"] < site["worst_5"]["record"] < site["worst_5"]["p95"]
