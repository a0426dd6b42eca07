"""The reader's guesses about a table, each of which can be overruled."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from waterapp.formats.tables.reading import ReadOptions, Sheet, column_names, row_range
from waterapp.formats.tables.text import SEPARATORS
from waterapp.gui.forms.editor import Choices
from waterapp.gui.text import plain_label

_ENCODINGS = {
    "UTF-8": "utf-8", "UTF-16": "utf-16", "Western (1252)": "cp1252",
    "Central European (1250)": "cp1250", "Cyrillic (1251)": "cp1251", "Greek (1253)": "cp1253",
    "Turkish (1254)": "cp1254", "Baltic (1257)": "cp1257", "Japanese (932)": "cp932",
    "Chinese (GBK)": "gbk", "Mac Roman": "mac-roman",
}  # fmt: skip
_AUTOMATIC = {"Automatic": None}
_MARKERS = (0.0, -1.0, -9.0, -99.0, -999.0, -9999.0, 999.0, 9999.0)
SETTINGS: dict[str, tuple[str, Mapping[str, Any]]] = {
    "span": ("Dates", {
        "Keep the project's": "project", "Take the record's": "record",
        "Take those that both have": "common",
    }),
    "fill": ("Gaps", {
        "Do not fill": None, "Fill by a straight line": "interpolate",
        "Fill with the month's mean": "seasonal", "Fill with zero": "zero",
    }),
    "repeats": ("Repeated dates", {
        "Do not accept": None, "Keep the first": "first", "Keep the last": "last",
        "Take the mean": "mean",
    }),
    "missing": ("No value is", {
        "−999 and its like": None, "No number": (), **{f"{n:g}": (n,) for n in _MARKERS},
    }),
    "sheet": ("Sheet", _AUTOMATIC),
    "dates": ("Date order", {**_AUTOMATIC, "Day first": "day-first", "Month first": "month-first"}),
    "water_year": ("Water year", {
        **_AUTOMATIC, "Named for its end": "end", "Named for its start": "start",
    }),
    "decimal": ("Decimal mark", {**_AUTOMATIC, "Point": "point", "Comma": "comma"}),
    "separator": ("Separator", {**_AUTOMATIC, **{n.title(): s for n, s in SEPARATORS.items()}}),
    "encoding": ("Encoding", {**_AUTOMATIC, **_ENCODINGS}),
}  # fmt: skip
_TEXTS = {
    "rows": ("Rows", "Automatic, or 12-400", "The first and the last row to read: 12-400 or 12-"),
    "date_columns": (
        "Date columns", "Automatic, or 2, 3, 4",
        "Headings or numbers: of the date and perhaps the time, or of year, month, day and hour",
    ),
}  # fmt: skip
_TYPING_PAUSE_MS = 600


class Guesses(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, Choices] = {}
        self._values: dict[str, list[Any]] = {}
        self.texts: dict[str, QLineEdit] = {}
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.changed)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for name, (title, options) in SETTINGS.items():
            if name in ("span", "sheet"):
                words = "What to take" if name == "span" else "How the table is read"
                self._form.addRow(plain_label(words, "heading"))
            if name == "dates":
                for text, words_for_it in _TEXTS.items():
                    self._add_text(text, *words_for_it)
            box = self.boxes[name] = Choices()
            box.addItems(list(options))
            box.setAccessibleName(title)
            box.activated.connect(self.changed)
            self._values[name] = list(options.values())
            self._form.addRow(title, box)
        self.list_sheets(())

    def _add_text(self, name: str, title: str, example: str, tip: str) -> None:
        box = self.texts[name] = QLineEdit(placeholderText=example)
        box.setToolTip(tip)
        box.setAccessibleName(title)
        box.textEdited.connect(self._pause.start)
        box.installEventFilter(self)
        self._form.addRow(title, box)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter reads the table again. It must not press Import on what was read before."""
        keys = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if (
            isinstance(event, QKeyEvent)
            and event.type() == event.Type.KeyPress
            and event.key() in keys
        ):
            self.take_typing()
            return True
        return False

    def take_typing(self) -> bool:
        """Whether something had been typed and not yet read."""
        if pending := self._pause.isActive():
            self._pause.stop()
            self.changed.emit()
        return pending

    def __getitem__(self, name: str) -> Any:
        return self._values[name][self.boxes[name].currentIndex()]

    def choose(self, name: str, value: object) -> None:
        self.boxes[name].setCurrentIndex(self._values[name].index(value))

    def reading(self) -> ReadOptions:
        return ReadOptions(
            rows=row_range(self.texts["rows"].text()),
            date_columns=column_names(self.texts["date_columns"].text()),
            **{name: self[name] for name in SETTINGS if name not in ("span", "fill")},
        )

    def list_sheets(self, names: tuple[str, ...]) -> None:
        if len(self._values["sheet"]) == 1:
            self._values["sheet"] += names
            self.boxes["sheet"].addItems(names)
        self._form.setRowVisible(self.boxes["sheet"], len(self._values["sheet"]) > 2)

    def show_sheet(self, sheet: Sheet) -> None:
        self.list_sheets(sheet.siblings)
        self._form.setRowVisible(self.boxes["separator"], sheet.separator is not None)
        self._form.setRowVisible(self.boxes["encoding"], sheet.encoding is not None)
        self.show_found(sheet=sheet.name, separator=sheet.separator, encoding=sheet.encoding)

    def show_found(self, **found: object) -> None:
        for name, value in found.items():
            if self[name] is None:
                box, values = self.boxes[name], self._values[name]
                known = value is not None and value in values
                text = box.itemText(values.index(value)) if known else value
                box.setItemText(0, f"Automatic: {text}" if text else "Automatic")
