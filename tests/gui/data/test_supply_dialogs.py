from datetime import date

import pytest
from PySide6.QtWidgets import QApplication

from tests.gui.data.helpers import CASES, click, enter, paste, pick, press
from tests.gui.user import link, node
from waterapp.gui import data
from waterapp.gui.forms import PartForm


@pytest.fixture
def planner(user):
    user.window.open_path(CASES / "single-reservoir.json")
    return user


def through(user, entry, steps, *answers, last="OK"):
    def work(dialog):
        steps(dialog)
        press(dialog, last)
        assert not dialog.isVisible(), dialog.message.text()

    user.will_answer(work, *answers)
    user.menu("Data", entry)


def test_import_offers_the_span_and_the_filling_and_is_one_step(planner, tmp_path):
    before = planner.project
    (path := tmp_path / "flows.csv").write_text(
        "Date;LAKE\n01/04/1960;1,0\n01/05/1960;-999\n01/06/1960;2,5\n01/07/1960;3\n"
    )
    planner.will_choose(path)

    def steps(dialog):
        assert not dialog.ok.isEnabled()
        assert "does not cover" in dialog.message.text()
        press(dialog, "Take the Shared Dates")
        assert "row 3 holds '-999'" in dialog.message.text()
        pick(dialog.guesses.boxes["fill"], "Fill with zero")
        pick(dialog.matcher.box(0, 1), "m³/s")
        assert "Cut the series 'river'" in dialog.notes.toPlainText()

    through(planner, "Import Series", steps, last="Import")
    assert planner.project.series["LAKE"] == (2.592, 0, 6.48, 8.0352)
    assert planner.project.series["river"] == before.series["river"][114:118]
    assert planner.find(node("Lake")).inflow.series == "LAKE"
    planner.menu("Edit", "Undo")
    assert planner.project is before


def test_pasted_text_gives_a_new_project_its_dates(user):
    lake = user.place("reservoir", (200, 200))
    QApplication.clipboard().setText("month\tgauge\nJan 1890\t4\nFeb 1890\t5\n")
    through(user, "Paste", lambda d: pick(d.matcher.box(0, 2), "Reservoir"), last="Import")
    assert (user.project.time.start, user.project.time.periods) == (date(1890, 1, 1), 2)
    assert user.project.series[user.find(lake).inflow.series] == (4, 5)


def test_a_series_is_edited_renamed_and_exported_so_that_it_reads_back(planner, tmp_path):
    planner.will_choose(path := tmp_path / "series.csv")

    def steps(dialog):
        enter(dialog.grid, 1, "Value", "-2,5")
        planner.type(dialog.name_box, "=beck")
        press(dialog, "Export")

    through(planner, "Series", steps)
    edited = planner.project
    assert edited.series["=beck"][:2] == (1.342, -2.5)
    assert planner.find(node("Lake")).inflow.series == "=beck"
    through(planner, "Import", lambda dialog: None, last="Import")
    assert planner.project == edited
    assert path.exists()


def test_a_monthly_profile_takes_a_row_from_a_spreadsheet(user):
    def steps(dialog):
        click(dialog.grid, 0)
        paste(dialog.grid, "\t".join(map(str, range(12))))
        press(dialog, "OK")

    user.will_answer(steps)
    assert data.edit_monthly(user.window, "Demand", "ML", (1.0,) * 12) == tuple(range(12))


def test_variables_are_renamed_and_removed_with_their_uses(planner):
    def steps(dialog):
        enter(dialog.grid, 0, "Name", "S")
        assert "Two variables" in dialog.grid.message.text()
        enter(dialog.grid, 0, "Name", "on")
        click(dialog.grid, 1)
        press(dialog, "Remove")

    through(planner, "Variables", steps)
    rule = planner.find(link("Pump")).rule
    assert (rule.level.variable, rule.off_level, list(planner.project.variables)) == (
        "on",
        0.9,
        ["on"],
    )


def test_rules_targets_and_uncertainty(planner):
    def rules(dialog):
        enter(dialog.grid, 0, "On at", "0.25")
        assert "50 Mm³" in dialog.words.text()

    def targets(dialog):
        enter(dialog.grid, 0, "At most", "0.02")
        enter(dialog.grid, 0, "At", "Town")

    def uncertainty(dialog):
        form = next(f for f in dialog.findChildren(PartForm) if "inflow_scale" in f.editors)
        planner.type(form.editors["inflow_scale"].box, "0.8", confirm=False)

    through(planner, "Threshold Rules", rules)
    through(planner, "Service Targets", targets)
    through(planner, "Uncertainty", uncertainty)
    assert planner.find(link("Pump")).rule.level == 0.25
    assert [(each.node, each.max) for each in planner.project.targets] == [("Town", 0.02)]
    assert planner.project.uncertainty.inflow_scale == 0.8


def test_settings_say_what_a_change_does(planner):
    total = sum(planner.project.series["river"])

    def steps(dialog):
        pick(dialog.units.editors["volume"].box, "ML")
        pick(dialog.time.editors["step"].box, "Day")
        assert "from Mm³/month to ML/day" in dialog.effects.text()

    through(planner, "Project Settings", steps)
    assert planner.project.time.periods == (date(2003, 10, 1) - date(1950, 10, 1)).days
    assert sum(planner.project.series["river"]) == pytest.approx(1000 * total)
    assert planner.find(node("Town")).demand.monthly[0] == pytest.approx(6000 / 31)
    assert planner.find(node("Lake")).capacity == 200_000
