"""Commands, each declared once with its shortcut, icon and the rule that enables it."""

from collections.abc import Callable, Sequence
from weakref import WeakSet

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from waterapp.errors import InputError
from waterapp.gui import dialogs, theme
from waterapp.gui.text import finish_typing, plain_tip

Shortcut = str | QKeySequence.StandardKey


class Command(QAction):
    def __init__(
        self,
        parent: QObject,
        text: str,
        slot: Callable[..., object],
        enabled_when: Callable[[], object] | None,
    ) -> None:
        super().__init__(text, parent)
        self._slot, self._enabled_when = slot, enabled_when
        self.triggered.connect(self._run)
        if enabled_when:
            _conditional.add(self)

    def refresh(self) -> None:
        if self._enabled_when:
            self.setEnabled(bool(self._enabled_when()))

    def _run(self) -> None:
        finish_typing()
        try:
            self._slot(*[self.isChecked()] * self.isCheckable())
        except InputError as error:
            dialogs.warn(QApplication.activeWindow(), str(error))


# Searching the window's children for them would take longer than the edit that prompts it.
_conditional: WeakSet[Command] = WeakSet()


def action(
    parent: QObject,
    text: str,
    slot: Callable[..., object],
    *,
    shortcut: Shortcut | Sequence[Shortcut] | None = None,
    icon: str | None = None,
    tip: str | None = None,
    enabled_when: Callable[[], object] | None = None,
    checkable: bool = False,
) -> QAction:
    """A command for a menu or a tool bar. Text that is being typed is confirmed before it runs,
    and an InputError from it is shown in a dialog.

    `slot` takes no argument, or the new state if `checkable`. The window asks `enabled_when`
    again whenever the project or the selection changes; `refresh_actions` asks at other times.
    """
    command = Command(parent, text, slot, enabled_when)
    command.setCheckable(checkable)
    given = [shortcut] if isinstance(shortcut, Shortcut) else shortcut or []
    keys: list[QKeySequence] = []
    for each in given:
        found = [QKeySequence(each)] if isinstance(each, str) else QKeySequence.keyBindings(each)
        keys += [key for key in found if key not in keys]  # a key given twice would be ambiguous
    command.setShortcuts(keys)
    if icon:
        command.setIcon(theme.icon(icon))
        command.setIconVisibleInMenu(not checkable)
    hint = f" ({keys[0].toString(QKeySequence.SequenceFormat.NativeText)})" if keys else ""
    command.setToolTip(plain_tip("\n".join(filter(None, [command.iconText() + hint, tip]))))
    command.setStatusTip(tip or "")
    command.refresh()
    return command


def refresh_actions(owner: QObject) -> None:
    """Enable or disable every command that belongs to `owner` or to something inside it."""
    for command in filter(isValid, list(_conditional)):
        holder = command.parent()
        while holder is not None and holder is not owner:
            holder = holder.parent()
        if holder is owner:
            command.refresh()
