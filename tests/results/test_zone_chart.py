"""Storage against the time of year, and the operator's sheet."""

import re
from pathlib import Path

import numpy as np
import pytest

import waterapp
from tests.project.three_lakes import CURVE, ruled, three_lakes
from waterapp.project import edits, rule_edits
from waterapp.project.network import Ref
from waterapp.results.report.operator_sheet import operator_pages, write_operator_sheet
from waterapp.results.zone_chart import water_value_charts, water_value_tables, zone_charts
from waterapp.studies.simulate.supply_charts import Charts

PROJECTS = Path(__file__).parents[2] / "projects"
STAGES = [
    {"reservoirs": ["A", "B", "C"], "level": 0.4, "off_level": 0.5, "cut": 0.1},
    {"reservoirs": ["C", "B", "A"], "level": 0.25, "cut": 0.3},
]


def test_zones_lie_one_on_another():
    pump, city = zone_charts(ruled(stages=STAGES))
    assert pump.curves[0].y == pytest.approx(100 * np.array(CURVE))
    first, lifted, second = city.curves[:3]
    assert (first.label, first.low[0], first.y[0]) == ("City stage 1, cut 10%", 25, 40)
    assert (second.low[0], second.y[0], lifted.y[0], lifted.low) == (0, 25, 50, None)
    assert len(city.table().rows) == 12


def test_years_show_the_storage_that_the_rule_reads():
    project = ruled(-1.0)  # the pump never runs, so 200 of capacity lose 2 a month from 100
    [chart] = zone_charts(project, Charts(waterapp.simulate(project)).years())
    first, second, lowest = chart.curves[2:]
    assert first.x == pytest.approx(np.arange(13) - 0.5)
    assert first.y == pytest.approx(50 - np.arange(13))
    assert lowest.label == "Lowest: 2001" and list(lowest.y) == list(second.y)


def test_storage_plots_show_every_trigger():
    run = waterapp.simulate(ruled(stages=STAGES))
    charts = {chart.title: chart for chart in run.charts(Ref("node", "B"))}
    marks = {c.label: c.y[0] for c in charts["B: storage in A, B and C"].curves[1:]}
    assert marks == {
        "Pump on below": 40, "City stage 1, cut 10%": 80, "City stage 1 lifted": 100,
        "City stage 2, cut 30%": 50,
    }  # fmt: skip


def test_if_then_triggers_are_on_the_chart_of_what_they_restrict():
    project = waterapp.load(PROJECTS / "drought-stages.json")
    labels = {curve.label for chart in zone_charts(project) for curve in chart.curves}
    assert {rule.id for rule in project.rules if "Stage" in rule.id} <= labels


def test_water_values_have_a_chart_a_table_and_words_for_each_user():
    project = three_lakes()
    values = rule_edits.starting_water_values(project)
    for id in ("A", "Far"):
        project = edits.update(project, Ref("node", id), water_values=values)
    assert len(water_value_charts(project)) == 2 and not zone_charts(project)
    assert water_value_tables(project)[0].rows[0] == ["3.2 MEUR/Mm³", *[0.25] * 12]
    pump = operator_pages(project)[0].sections[0].blocks[0].lines[0]
    assert pump == "Run Pump while the water in A is worth 0 MEUR/Mm³ more than that in Far."


def test_the_sheet_has_a_page_for_each_pump_and_demand(tmp_path):
    project = edits.rename(ruled(stages=STAGES), Ref("node", "City"), "<b>City")
    write_operator_sheet(project, tmp_path / "sheet.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "sheet.pdf").read_bytes())) == 2
    write_operator_sheet(project, tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert page.count("<article>") == page.count("<svg") == 2 and "<b>" not in page
    assert "80 Mm³, 40% of capacity" in page
    with pytest.raises(waterapp.InputError, match=r"\.pdf or \.html"):
        write_operator_sheet(project, tmp_path / "sheet.doc")
