"""The window says what an edit or an export changes."""

from tests.gui.user import link, node
from tests.networks import CASES


def test_a_change_of_type_says_what_was_given(user):
    user.window.open_path(CASES / "change-type.inp")
    user.click(node("Hill"))
    user.menu("Edit", "Change Type", "Tank")
    assert user.find(node("Hill")).elevation == 250
    assert "It starts with initial level (3 m)" in user.window.notice.label.text()


def test_a_junction_placed_on_a_closed_pipe_leaves_its_second_part_open(user):
    user.window.open_path(CASES / "split-closed.inp")
    user.place("junction", link("Bypass"))
    assert [pipe.status for pipe in user.project.pipes[-2:]] == ["closed", "open"]


def test_an_export_names_what_only_epanet_23_has(user, tmp_path):
    user.window.open_path(CASES / "every-element.inp")
    user.will_choose(tmp_path / "out.inp")
    user.menu("File", "Export", "EPANET")
    assert "needs EPANET 2.3" in user.window.notice.label.text()
