"""Plan, from the Run menu."""

import waterapp
from tests.gui.user import link
from tests.studies.plans import WORKS, drawn_town, town
from waterapp.results.kept.snapshot import Snapshot
from waterapp.studies.registry import STUDIES
from waterapp.studies.study import Context


def test_a_planner_is_asked_for_the_horizon_and_gets_a_plan(user, finish, tmp_path):
    project = town({"Wells": WORKS["Wells"]})
    waterapp.save(project.changed(plan=None), tmp_path / "town.json")
    user.window.open_path(tmp_path / "town.json")

    user.will_answer("Cancel")
    user.menu("Run", "Plan")
    assert user.project.plan is None

    def fill(dialog):
        for name, text in {"start": "2030", "years": "12", "discount_rate": "0.05"}.items():
            user.type(dialog.fields[name].editors[name].box, text, confirm=False)
        user.press(dialog.ok)

    user.will_answer(fill, "Plan")
    user.menu("Run", "Plan")
    assert user.project.plan == project.plan
    assert finish().headline.text() == waterapp.plan(project).headline()


def test_a_stage_is_exported_with_its_rules(user, runs, finish, tmp_path):
    waterapp.save(
        drawn_town(works={"Wells": (1, 0.1, 1, 0)}, years=3, growth=0.2), tmp_path / "town.json"
    )
    user.window.open_path(tmp_path / "town.json")
    runs.start(STUDIES["plan"].load(), "Plan", {"futures": 10, "effort": 0.01}, Context())
    view = finish()
    assert "Rules by stage" in map(view.tabs.tabText, range(view.tabs.count()))
    user.will_choose(tmp_path / "stage.json")
    user.menu(runs.panel.export.menu(), "The System of 2030")
    assert waterapp.load(tmp_path / "stage.json") == view.result.stages[2030]
    assert Snapshot.of(view.result).saved_projects() == view.result.saved_projects()

    user.press(runs.panel.closer)
    assert not runs.panel.isVisible() and user.window.inspector.isVisible()


def test_the_inspector_heads_a_work_with_its_capital_and_lead_time(user):
    user.document.reset(town())
    user.document.select([link("Reuse")])
    assert "for 25 MEUR, with a lead time of 2 years" in user.window.inspector.about.text()
    user.document.select([link("Main")])
    assert not user.window.inspector.about.isVisible()
