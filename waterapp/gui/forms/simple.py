"""Editors of one value: a number, text, a date, a flag, a choice, or the name of something."""

from datetime import date
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QCheckBox, QCompleter, QPlainTextEdit, QSizePolicy

from waterapp.errors import InputError
from waterapp.gui.forms.binding import MIXED, Binding
from waterapp.gui.forms.editor import Choices, Editor, UnitBox, sentence
from waterapp.gui.numbers import parse_number, show_number
from waterapp.gui.text import note_typing
from waterapp.project.distribution.units import stored
from waterapp.project.references import names_of
from waterapp.project.supply.amounts import RATES
from waterapp.wording import did_you_mean

_LONGEST_LIST = 300


class TextEditor(Editor):
    """A value that is typed. Only typing changes it, so a conversion never touches the rest."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.box = self.lead(UnitBox(self._take))
        self.box.textChanged.connect(self.forget_error)

    def write(self, value: Any) -> str:
        return str(value)

    def read(self, text: str) -> Any:
        return text

    def store(self, text: str) -> None:
        self.binding.set(None if self.binding.optional and not text.strip() else self.read(text))

    def show_value(self) -> None:
        value = self.binding.value
        self.box.show_text("" if value is None or value is MIXED else self.write(value))
        hint = "Mixed" if value is MIXED else self.binding.empty_means
        self.box.setPlaceholderText(hint)
        self.box.show_unit(self.binding.unit.symbol if self.binding.field.unit else "")

    def _take(self, text: str) -> bool:
        taken = self.attempt(lambda: self.store(text))
        if taken:
            self.refresh()
        return taken


class NumberEditor(TextEditor):
    def write(self, value: Any) -> str:
        return show_number(value * self.factor)

    @property
    def factor(self) -> float:
        return self.binding.unit.factor if self.binding.field.unit else 1.0

    def read(self, text: str) -> Any:
        typed = parse_number(text)
        if int in self.binding.types and float not in self.binding.types and self.factor == 1:
            if not typed.is_integer():
                raise InputError("Must be a whole number.")
            value: float = int(typed)
        else:
            value = stored(typed, self.factor)
            if int in self.binding.types and float not in self.binding.types:
                value = round(value)
        if complaint := self.binding.field.complaint(value):
            raise InputError(sentence(complaint))
        old = self.binding.value
        return old if isinstance(old, int | float) and float(self.write(old)) == typed else value


class NumbersEditor(NumberEditor):
    """A short list of numbers, parted by spaces or semicolons."""

    def write(self, value: Any) -> str:
        return "; ".join(map(super().write, value))

    def read(self, text: str) -> Any:
        old = self.binding.value
        kept = old if isinstance(old, tuple) else ()
        exact = {show_number(value * self.factor): value for value in kept}
        words = text.replace(";", " ").replace(", ", " ").split()
        values = tuple(exact.get(word, stored(parse_number(word), self.factor)) for word in words)
        for value in values:
            if complaint := self.binding.field.complaint(value):
                raise InputError(f"Each number {complaint}.")
        return values


class WordsEditor(TextEditor):
    """A list of names, parted by semicolons, or one of the field's fixed words."""

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else "; ".join(value)

    def read(self, text: str) -> Any:
        if text.strip() in _literals(self.binding):
            return text.strip()
        return tuple(word.strip() for word in text.split(";") if word.strip())


class DateEditor(TextEditor):
    def read(self, text: str) -> Any:
        try:
            return date.fromisoformat(text.strip())
        except ValueError:
            raise InputError("Type a date as year-month-day, such as 1990-10-01.") from None


class ParagraphEditor(Editor):
    """Text of several lines, taken when the focus leaves it."""

    wide = True

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.box = self.lead(_Paragraph(self))
        self.box.setTabChangesFocus(True)
        self.box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.box.setFixedHeight(9 * self.fontMetrics().lineSpacing())

    def show_value(self) -> None:
        value = self.binding.value
        text = value if isinstance(value, str) else ""
        if not self.box.document().isModified() and text != self.box.toPlainText():
            self.box.setPlainText(text)


class _Paragraph(QPlainTextEdit):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self.textChanged.connect(lambda: note_typing(self))

    def confirm(self) -> bool:
        if not self.document().isModified():
            return True
        self.document().setModified(False)
        return self._editor.attempt(lambda: self._editor.binding.set(self.toPlainText()))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.confirm()


class FlagEditor(Editor):
    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.box = self.lead(QCheckBox())
        self.box.setMinimumHeight(self.fontMetrics().height() + 10)
        self.box.clicked.connect(self._take)

    def show_value(self) -> None:
        value = self.binding.value
        if value is MIXED:
            self.box.setCheckState(Qt.CheckState.PartiallyChecked)
        else:
            self.box.setTristate(False)
            self.box.setChecked(bool(value))

    def _take(self) -> None:
        self.attempt(lambda: self.binding.set(self.box.isChecked()))
        self.refresh()


_SPELLINGS = {
    "sqg": "Stochastic gradients (SQG)",
    "sqg-classic": "SQG as published",
    "spsa": "Simultaneous perturbation (SPSA)",
    "trpds": "Trust-region search (TRPDS)",
    "sqp": "SQP",
    "highs": "HiGHS",
    "builtin": "Built in",
    "cvar": "CVaR",
}


class ChoiceEditor(Editor):
    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.box = self.lead(Choices())
        self.box.setPlaceholderText("Mixed")
        self.box.activated.connect(self._take)
        self._offered: list[Any] = []

    def choices(self) -> list[Any]:
        return _literals(self.binding)

    def write(self, value: Any) -> str:
        if value in RATES:
            return str(value).replace("3", "³")
        text = _SPELLINGS.get(value) or str(value).replace("_", " ")
        return text.replace("3", "³") if text.endswith("m3") else text[:1].upper() + text[1:]

    def show_value(self) -> None:
        value = self.binding.value
        offered = [None] * self.binding.optional + self.choices()
        if value is not MIXED and value not in offered:
            offered.append(value)
        if offered != self._offered:
            self._offered = offered
            self.box.clear()
            self.box.addItems(["None" if each is None else self.write(each) for each in offered])
        self.box.setCurrentIndex(-1 if value is MIXED else offered.index(value))

    def _take(self, index: int) -> None:
        self.attempt(lambda: self.binding.set(self._offered[index]))
        self.refresh()


class ListedReferenceEditor(ChoiceEditor):
    def choices(self) -> list[Any]:
        return _names(self.binding)

    def write(self, value: Any) -> str:
        return str(value)


class TypedReferenceEditor(TextEditor):
    """For names too many to list."""

    def __init__(self, binding: Binding) -> None:
        super().__init__(binding)
        self.box.textEdited.connect(self._offer_names)

    def _offer_names(self) -> None:
        if self.box.completer() is None:
            self.box.setCompleter(QCompleter(_names(self.binding), self.box))

    def read(self, text: str) -> Any:
        names = _names(self.binding)
        if text not in names:
            what = self.binding.field.refers_to
            raise InputError(f"There is no {what} '{text}'{did_you_mean(text, names)}.")
        return text


def reference_editor(binding: Binding) -> Editor:
    few = len(_names(binding)) <= _LONGEST_LIST
    return ListedReferenceEditor(binding) if few else TypedReferenceEditor(binding)


def _names(binding: Binding) -> list[str]:
    """An element is not offered itself: the arrow keys could not get past a refusal."""
    what, parts = binding.field.refers_to or "", binding.subject.parts
    own = getattr(parts[0], "ref", None) if len(parts) == 1 else None
    names = names_of(binding.subject.project, what)
    return [name for name in names if (what, name) != own or name == binding.value]


def _literals(binding: Binding) -> list[Any]:
    lists = [get_args(each) for each in binding.types if get_origin(each) is Literal]
    return [word for words in lists for word in words]
