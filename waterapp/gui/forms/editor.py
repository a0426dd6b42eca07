"""What every editor of a field has: a binding, and a line under it that says what is wrong."""

from collections.abc import Callable
from typing import TypeVar

from pydantic import ValidationError
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from waterapp.errors import InputError
from waterapp.gui import theme
from waterapp.gui.forms.binding import Binding
from waterapp.gui.text import TextBox, finish_typing, plain_label, plain_tip
from waterapp.project.faults import cause

W = TypeVar("W", bound=QWidget)


class Editor(QWidget):
    wide = False
    """Whether it takes the form's whole width, with no label beside it."""

    def __init__(self, binding: Binding) -> None:
        super().__init__()
        self.binding = binding
        self.error = ""
        """Why the last thing entered was refused."""
        self.row = QHBoxLayout()
        self.row.setSpacing(2)
        self.message = plain_label(role="error", wrap=True)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(4)
        self.column.addLayout(self.row)
        self.column.addWidget(self.message)
        self.message.hide()

    def refresh(self) -> None:
        """Show the bound value as it now is."""
        self.show_value()
        self._explain()

    def show_value(self) -> None:
        raise NotImplementedError

    def lead(self, widget: W) -> W:
        """Add the widget that takes the focus."""
        self.row.addWidget(widget, 1)
        self.setFocusProxy(widget)
        widget.setAccessibleName(self.binding.field.title)
        widget.setToolTip(plain_tip(self.binding.field.help))
        return widget

    def attempt(self, edit: Callable[[], object]) -> bool:
        """Make an edit, or explain under the field why it cannot be made."""
        self.error = ""
        try:
            edit()
        except InputError as error:
            self.error = str(error)
        except ValidationError as error:
            self.error = sentence(cause(error.errors()[0]))
        if self.error:
            self.binding.subject.refused(self.binding, self.error)
        self._explain()
        return not self.error

    def forget_error(self) -> None:
        if self.error:
            self.error = ""
            self._explain()

    def _explain(self) -> None:
        problem = self.binding.subject.problem(self.binding.path)
        text = self.error or (problem.message if problem else "")
        if text != self.message.text():
            severity = problem.severity if problem and not self.error else "error"
            _restyle(self.message, "role", severity)
            self.message.setText(text)
            self.message.setVisible(bool(text))
            if box := self.focusProxy():
                _restyle(box, "wrong", bool(text) and severity == "error")


def _restyle(widget: QWidget, name: str, value: object) -> None:
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:].rstrip('.')}."


class UnitBox(TextBox):
    """A text box with a unit at its right edge."""

    def __init__(self, take: Callable[[str], bool]) -> None:
        super().__init__(take)
        self.symbol = ""
        self.unit = plain_label(role="muted")
        self.unit.setParent(self)
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.85)
        self.unit.setFont(small)
        self.textChanged.connect(self._place_unit)
        self.unit.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def show_unit(self, symbol: str) -> None:
        if symbol != self.symbol:
            self.symbol = symbol
            self._place_unit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_unit()

    def _place_unit(self) -> None:
        """The unit gives way to the number: a number cut short would be misread."""
        room = max(self.width() - self.fontMetrics().horizontalAdvance(self.text()) - 18, 0)
        metrics = self.unit.fontMetrics()
        self.unit.setText(metrics.elidedText(self.symbol, Qt.TextElideMode.ElideRight, room))
        width = metrics.horizontalAdvance(self.unit.text()) + 1
        self.unit.setGeometry(self.width() - width - 6, 0, width, self.height())
        self.setTextMargins(0, 0, width, 0)


class Choices(QComboBox):
    """A drop-down list that the wheel does not change while a form scrolls past."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def small_button(icon: str, tip: str, slot: Callable[[], object] | None = None) -> QToolButton:
    button = QToolButton()
    button.setProperty("role", "small")
    button.setIcon(theme.icon(icon))
    button.setToolTip(plain_tip(tip))
    button.setAccessibleName(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    _connect(button, slot)
    return button


def link_button(text: str, slot: Callable[[], object] | None = None) -> QPushButton:
    button = QPushButton(text)
    button.setProperty("role", "link")
    button.setAutoDefault(False)
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    _connect(button, slot)
    return button


def _connect(button: QToolButton | QPushButton, slot: Callable[[], object] | None) -> None:
    button.pressed.connect(finish_typing)
    if slot:
        button.clicked.connect(lambda: slot())
