"""The editor of if–then rules, which builds them from lists. It is imported when first opened."""

from waterapp.gui.workspace import Workspace


def edit_rules(workspace: Workspace, index: int = 0) -> None:
    from waterapp.gui.data.if_then.dialog import IfThenDialog

    IfThenDialog(workspace, index).run()
