"""A Pywr model in the window."""

import waterapp
from tests.pywr_models import model, node, written


def test_saving_an_opened_model_never_overwrites_it(user, tmp_path):
    path = written(
        tmp_path, model(node("Well", "input"), node("Town", "output", max_flow=1, cost=-1))
    )
    before = path.read_bytes()
    user.will_choose(path)
    user.menu("File", "Open")
    assert [each.id for each in user.project.nodes] == ["Well", "Town"]
    assert "priorities and not money" in user.window.files._workspace.notice.label.text()

    user.will_choose(path)
    user.will_answer("OK")
    user.menu("File", "Save")
    assert "is a Pywr model" in user.asked[-1]
    assert path.read_bytes() == before

    user.will_choose(tmp_path / "project.json")
    user.menu("File", "Save")
    assert waterapp.load(tmp_path / "project.json") == user.project
