"""What long studies draw while they run."""

import numpy as np
import pytest

import waterapp
from tests.networks import ONE_PIPE, network
from tests.studies.plans import drawn_town, town
from waterapp.results.chart import Chart, Curve
from waterapp.results.report.drawing import ChartPicture
from waterapp.running.monitor import Monitor


def watched(study, project, **settings):
    seen = []
    result = study(project, monitor=Monitor(seen.append), jobs=1, **settings)
    return result, list(dict.fromkeys(filter(None, (getattr(p, "chart", None) for p in seen))))


def test_a_stress_test_fills_in_its_curves_and_then_narrows_them():
    settings = {"inflows": [0.5], "demands": [1.3], "links": ["Main"], "years": 500}
    result, charts = watched(waterapp.stress, drawn_town(), **settings)
    points = [sum(len(curve.y) for curve in chart.curves if curve.label) for chart in charts]
    assert points[:5] == [1, 2, 3, 4, 4]
    final = next(chart for chart in result.charts() if chart.title == charts[-1].title)
    assert charts[-1].curves[-1].y == pytest.approx(final.curves[-1].y, rel=0.1)


def test_a_stress_test_of_pipes_ranks_those_that_it_has_done(monkeypatch):
    monkeypatch.setattr("waterapp.studies.stress.distribution._SECONDS_A_TASK", 1e-9)
    twin = network(ONE_PIPE + "[PIPES]\nQ R J 100 100 100\n")
    assert watched(waterapp.stress, twin)[1][0].ticks == ["P"]


def test_a_plan_draws_the_best_so_far():
    result, charts = watched(waterapp.plan, town(), effort=0.02)
    assert [c.label for c in charts[-1].curves] == [c.label for c in result.charts()[0].curves]


def test_a_zone_of_one_value_is_drawn_in_a_report():
    zone = Curve("Zone", np.array([0, 1]), np.array([2.0]), "zone", np.zeros(1))
    assert "Zone" in ChartPicture(Chart("One", "x", "y", [zone])).as_svg()
