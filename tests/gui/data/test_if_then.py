"""The editor of if–then rules and the studies of dams, by mouse and keyboard."""

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QListWidget

from tests.supply.networks import lake, link, network, town
from tests.supply.rulebook import act, reading, rule
from waterapp import load, simulate
from waterapp.bundled import bundled
from waterapp.gui.menus.run import runs_of
from waterapp.gui.runs.views.result import ResultView

FIRST = ("condition", "conditions", 0)


def open_network(user, *rules):
    elements = lake(), lake("Tarn"), town(), link("Lake", "Town", id="Main"), link("Tarn", "Lake")
    user.document.reset(network(*elements, periods=6, rules=rules))


def cut(id, share=0.1):
    return rule(id, reading("share", "Lake", "<", 0.3), act("restrict", "Town", share))


def edit(user, work, button="OK"):
    def answer(dialog):
        work(dialog)
        user.press(dialog.ok) if button == "OK" else dialog.reject()
        assert not dialog.isVisible()

    user.will_answer(answer)
    user.menu("Data", "If–Then Rules")


def choose(dialog, path, text):
    box = dialog.rows.widgets[path]
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    QApplication.processEvents()


def test_a_rule_is_built_from_lists_runs_and_is_one_step_of_undo(user):
    open_network(user)

    def work(dialog):
        user.press(dialog.new)
        user.type(dialog.name, "<b>Dry</b>")
        user.type(dialog.rows.widgets[*FIRST, "value"].box, "0.45")
        user.press(dialog.rows.widgets["condition", "conditions", "nest"])
        inner = ("condition", "conditions", 1)
        choose(dialog, (*inner, "type"), "none of these (NOT)")
        choose(dialog, (*inner, "conditions", 0, "type"), "Time of year")
        choose(dialog, ("actions", 0, "type"), "Restrict a demand")
        user.type(dialog.rows.widgets["actions", 0, "by"].box, "0.2")
        user.press(dialog.rows.widgets["otherwise", "add"])
        user.press(dialog.rows.widgets["otherwise", 0, "remove"])
        user.type(dialog.delay.box, "1")
        assert dialog.rules.item(0).text() == (
            "<b>Dry</b>\nIf the storage in Lake is below 45% of capacity and (it is not so that the"
            " date is from June to September), then 1 month later restrict Town by 20%."
        )

    edit(user, work)
    assert simulate(user.project).trace.deficit[:, 0].tolist() == [0, 0, 2, 2, 2, 2]
    user.document.history.undo()
    assert user.project.rules == ()


def test_a_date_becomes_a_variable_in_whole_steps_and_goes_with_its_last_use(user):
    open_network(user, cut("A"))

    def free(dialog):
        user.press(dialog.rows.widgets[*FIRST, "value"].optimise)  # abandoned by the next step
        choose(dialog, (*FIRST, "type"), "Time of year")
        amount = dialog.rows.widgets[*FIRST, "first"]
        user.press(amount.optimise)
        user.type(amount.box, "5")
        assert "The optimiser chooses 'A_first' (1 to 12)" in dialog.words.text()

    edit(user, free)
    [(name, variable)] = user.project.variables.items()
    assert (name, dict(variable)) == ("A_first", {"value": 5, "min": 1, "max": 12, "step": 1})
    edit(user, lambda dialog: user.menu(dialog.rows.widgets[*FIRST, "first"].menu, "Number"))
    assert user.project.variables == {} and user.project.rules[0].condition.first == 5


def test_several_reservoirs_are_ticked_in_a_list(user):
    open_network(user, cut("A"))

    def tick(dialog):
        ticks = dialog.findChild(QListWidget)
        ticks.setCurrentRow(1)
        QTest.keyClick(ticks, Qt.Key.Key_Space)
        user.press(dialog.ok)

    def work(dialog):
        QTimer.singleShot(20, lambda: tick(QApplication.activeModalWidget()))
        choose(dialog, (*FIRST, "of"), "Several…")

    edit(user, work)
    assert user.project.rules[0].condition.of == ("Lake", "Tarn")


def test_rules_are_ordered_copied_switched_off_and_deleted(user):
    open_network(user, cut("A"), cut("B"), cut("C"))

    def work(dialog):
        user.press(dialog.down)
        user.press(dialog.copy)
        QTest.keyClick(dialog.rules, Qt.Key.Key_Space)
        QTest.keyClick(dialog.rules, Qt.Key.Key_Down)
        user.press(dialog.delete)

    edit(user, work)
    listed = [(each.id, each.enabled) for each in user.project.rules]
    assert listed == [("B", True), ("A", True), ("A2", False)]


def test_a_wrong_entry_is_explained_keeps_the_dialog_open_and_lands_nowhere(user):
    open_network(user, cut("A"), cut("B", 0.3))
    before = user.project

    def work(dialog):
        user.type(dialog.name, "B")
        assert dialog.message.text() == "Another rule is called 'B'."
        QTest.keyClick(dialog.name, Qt.Key.Key_Escape)
        user.type(dialog.rows.widgets["actions", 0, "by"].box, "15", confirm=False)
        user.press(dialog.ok)
        assert dialog.isVisible() and dialog.message.text() == "Restriction: it must be at most 1."
        dialog.rules.setCurrentRow(1)
        assert dialog.rows.widgets["actions", 0, "by"].box.text() == "0.3"

    edit(user, work)
    assert user.project == before


def test_the_batch_follows_a_renamed_rule(user):
    open_network(user, cut("A"))
    grid = [{"path": ["rules", "A", "enabled"], "values": [True, False]}]
    user.document.reset(user.project.changed(batch={"grid": grid}))
    edit(user, lambda dialog: user.type(dialog.name, "Ban"))
    assert user.project.batch.grid[0].path == ("rules", "Ban", "enabled")


def test_tab_follows_the_rows(user):
    open_network(user, cut("A"))

    def work(dialog):
        dialog.name.setFocus()
        visited = []
        for _ in range(7):
            QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)
            visited.append(dialog.focusWidget().accessibleName())
        assert visited == ["Delay", "Group", "Kind", "Of", "Comparison", "Against", "Share"]

    edit(user, work, "Cancel")


def test_a_click_on_a_problem_opens_its_rule(user, qtbot):
    open_network(user, cut("A"), cut("B", 2))
    panel = user.window.problems
    qtbot.waitUntil(lambda: bool(panel.problems))

    def answer(dialog):
        assert dialog.name.text() == "B" and "must be at most 1" in dialog.problems.text()
        dialog.reject()

    user.will_answer(answer)
    spot = panel.visualItemRect(panel.item(0)).center()
    QTest.mouseClick(panel.viewport(), Qt.MouseButton.LeftButton, pos=spot)


@pytest.mark.parametrize(
    ("entry", "button", "headline"),
    [
        ("Optimise", "Optimise", "The new rules improve the result from a mean cost"),
        ("Share Supply", "Share Supply Between Dams", "Over 52 weeks"),
    ],
)
def test_the_corsican_dams_are_solved_from_the_run_menu(user, qtbot, entry, button, headline):
    user.document.reset(load(bundled("projects") / "corsica.json"))
    runs = runs_of(user.window)
    user.will_answer(button)
    user.menu("Run", entry)
    qtbot.waitUntil(lambda: not runs.running, timeout=120_000)
    assert user.window.findChild(ResultView).headline.text().startswith(headline)
