"""The editor of if–then rules, which builds them from lists. It is imported when first opened."""

from typing import TYPE_CHECKING

from waterapp.project.problems import Problem
from waterapp.project.supply.rule_checks import is_about

if TYPE_CHECKING:
    from waterapp.gui.window import MainWindow


def install(window: "MainWindow") -> None:
    """Have a click on a rule's problem open that rule."""

    def go_to(problem: Problem) -> None:
        rules = getattr(window.document.project, "rules", ()) if problem.field == "rules" else ()
        if found := [index for index, rule in enumerate(rules) if is_about(problem, rule)]:
            edit_rules(window, found[0])

    window.problems.chosen.connect(go_to)


def edit_rules(window: "MainWindow", index: int = 0) -> None:
    from waterapp.gui.data.if_then.dialog import IfThenDialog

    IfThenDialog(window, index).run()
