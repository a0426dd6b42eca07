"""Plan, from the Run menu."""

import waterapp
from tests.studies.test_plan import WORKS, town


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
