"""Showing and taking text. Qt reads labels and tips as HTML unless it is told otherwise."""

import html
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QLabel, QLineEdit, QWidget
from shiboken6 import isValid


def plain_label(text: str = "", role: str | None = None, *, wrap: bool = False) -> QLabel:
    """A label that shows its text as it is. Roles: title, heading, muted, error."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def plain_tip(text: str) -> str:
    """Text for a tool tip, wrapped, and with no markup taken from it."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def menu_text(text: str) -> str:
    """Text for a menu or a button, in which an ampersand would mark a shortcut."""
    return text.replace("&", "&&")


class TextBox(QLineEdit):
    """Hands over its text on Enter, on losing focus and before any command, if it was typed in.

    `take` returns False to refuse the text, which then stays to be mended. Escape puts back
    what was shown.
    """

    def __init__(self, take: Callable[[str], bool], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._take = take
        self._shown = ""
        self.setMaxLength(1_000_000)
        self.textChanged.connect(self._note_typing)

    @property
    def pending(self) -> bool:
        return self.text() != self._shown

    def show_text(self, text: str) -> None:
        keep = self.pending
        self._shown = text
        if not keep and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)

    def revert(self) -> None:
        if self.pending:
            self.setText(self._shown)

    def confirm(self) -> bool:
        if not self.pending:
            return True
        _typed_in.discard(self)
        shown, self._shown = self._shown, self.text()
        if self._take(self.text()):
            return True
        self._shown = shown
        return False

    def _note_typing(self) -> None:
        if self.pending:
            note_typing(self)

    def event(self, event: QEvent) -> bool:
        """With nothing typed, Undo and Redo are the window's and not this box's."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            if not self.pending and (event.matches(keys.Undo) or event.matches(keys.Redo)):
                return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.pending:
            if self.confirm():
                self.selectAll()
        elif event.key() == Qt.Key.Key_Escape and self.pending:
            self.revert()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            self.confirm()


_typed_in: WeakSet[Any] = WeakSet()


def note_typing(box: QWidget) -> None:
    """Have `finish_typing` call the widget's `confirm`."""
    _typed_in.add(box)


def finish_typing() -> None:
    """Confirm whatever is typed in a field or a table cell, so that a command sees it."""
    for box in list(_typed_in):
        _typed_in.discard(box)
        if isValid(box):
            box.confirm()
    focus = QApplication.focusWidget()
    viewport = focus.parentWidget() if focus else None
    view = viewport.parentWidget() if viewport else None
    if isinstance(view, QAbstractItemView) and view.viewport() is viewport:
        view.setFocus()
