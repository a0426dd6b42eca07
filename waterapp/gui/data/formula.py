"""A quantity that reads the state: its formula, and each of its curves beside a plot."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QPushButton, QWidget

from waterapp.errors import InputError
from waterapp.formats.formulas import formula_text, parse_formula, quoted
from waterapp.gui.actions import action
from waterapp.gui.data.columns import Column, titled
from waterapp.gui.data.dialog import Dialog, button, column, note, row
from waterapp.gui.data.grid import Grid
from waterapp.gui.data.preview import Preview
from waterapp.gui.forms.editor import Choices, sentence
from waterapp.gui.numbers import parse_number
from waterapp.gui.text import menu_text
from waterapp.project.distribution.units import stored
from waterapp.project.fields import FieldSpec
from waterapp.project.network import Element, Ref, Unit
from waterapp.project.paths import Path, value_at, with_value
from waterapp.project.rule_edits import freed, reservoirs, starting_curve, typical_value
from waterapp.project.supply.amounts import shown_unit
from waterapp.project.supply.quantity import (
    Formula,
    FromSeries,
    FromVariable,
    Quantity,
    StorageCurve,
    within,
)
from waterapp.project.supply.schema import SupplyProject

_HINT = (
    "Worked out as each period starts. Use + − * / and brackets, min(a, b) and max(a, b); Insert"
    " offers all that it can read. A curve is straight between its points, and level beyond them."
)
_NUMBER = re.compile(r'"[^"]*"|[^\W\d]\w*|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)')


class FormulaDialog(Dialog):
    """After OK, `quantity` is the new value, and `project` has any new variables."""

    def __init__(
        self, parent: QWidget, project: SupplyProject, element: Element, field: FieldSpec,
        quantity: Quantity | None, as_curve: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(parent, f"{field.title} of {element.id}", 820, 560)
        self.project, self._first, self._element, self._field = project, project, element, field
        if as_curve and not any(isinstance(each, StorageCurve) for each in within(quantity)):
            quantity = starting_curve(project, element, quantity)
        self.quantity: Any = quantity
        self._curves: list[Path] = []
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName("Formula")
        self.text.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.menu = QMenu(self)
        self._fill_menu()
        insert = QPushButton("&Insert", autoDefault=False)
        insert.setMenu(self.menu)
        self.free = button("Optimise This &Number", lambda: self.attempt(self._free_number))
        self.free.setToolTip("Makes a variable of the number at the cursor.")
        self.free_cells = button("Optimise These &Cells", lambda: self.attempt(self._free_cells))
        self.choice, self.of, self.plot = Choices(), Choices(), Preview()
        self.choice.setAccessibleName("Curve")
        self.of.setAccessibleName("Reservoir that the curve reads")
        self.grid = Grid(blank=lambda rows: rows[-1])
        self.grid.setFixedWidth(330)
        self.grid.skips_heading = True
        self.grid.model.check = _require_a_point
        left = column(row(self.choice, self.of, grow=self.of), self.grid, self.free_cells)
        self.curve_part = QWidget()
        self.curve_part.setLayout(inside := row(left, self.plot, grow=self.plot))
        inside.setContentsMargins(0, 0, 0, 0)
        unit = note(f"The formula gives {u}." if (u := project.unit(field.unit).symbol) else "")
        tools = row(insert, self.free, unit, grow=unit)
        self.lay_out(column(note(_HINT), self.text, tools, self.curve_part, grow=self.curve_part))
        self.text.textChanged.connect(lambda: self.attempt(self._read))
        self.choice.activated.connect(self._show_curve)
        self.of.activated.connect(lambda: self._put("of", self.of.currentText()))
        self.grid.model.edited.connect(lambda: self._put("curve", tuple(self.grid.rows)))
        self._write()
        self.grid.view.setCurrentIndex(self.grid.model.index(0, 0))
        (self.grid.view if isinstance(quantity, StorageCurve) else self.text).setFocus()

    def _fill_menu(self) -> None:
        project = self.project
        rivers = [node.id for node in project.nodes if node.type in ("reservoir", "junction")]
        offers = {
            "Volume of": {id: f"volume({quoted(id)})" for id in reservoirs(project)},
            "Inflow to": {id: f"inflow({quoted(id)})" for id in rivers},
            "Licence Left of": {
                k.id: f"licence_left({quoted(k.id)})" for k in project.links if k.licence
            },
            "Curve of": {
                id: formula_text(project, starting_curve(project, node, 1.0))
                for id in reservoirs(project)
                if (node := project.find(Ref("node", id)))
            },
            "Series": {n: formula_text(project, FromSeries(series=n)) for n in project.series},
            "Variable": {
                n: formula_text(project, FromVariable(variable=n)) for n in project.variables
            },
        }
        for title, texts in offers.items():
            submenu = self.menu.addMenu(title)
            submenu.setEnabled(bool(texts))
            for name, text in texts.items():
                submenu.addAction(action(submenu, menu_text(name), partial(self._insert, text)))
        monthly = f"monthly({', '.join('1' * 12)})"
        self.menu.addAction(action(self.menu, "Monthly Profile", partial(self._insert, monthly)))

    def _insert(self, text: str) -> None:
        self.text.insertPlainText(text)
        self.text.setFocus()

    def _read(self) -> None:
        self.curve_part.setEnabled(False)  # until the text stands for a quantity again
        self.quantity = parse_formula(self.project, self.text.toPlainText())
        self._list_curves()

    def _write(self) -> None:
        self.text.blockSignals(True)
        known = self.quantity is not None
        self.text.setPlainText(formula_text(self.project, self.quantity) if known else "")
        if isinstance(self.quantity, float):
            self.text.selectAll()
        self.text.blockSignals(False)
        self._list_curves()

    def _list_curves(self) -> None:
        self._curves, at = list(_curves_in(self.quantity, self._field)), self.choice.currentIndex()
        self.choice.clear()
        self.choice.addItems([f"Curve {n + 1}" for n in range(len(self._curves))])
        self.choice.setCurrentIndex(min(max(at, 0), len(self._curves) - 1))
        self.choice.setVisible(len(self._curves) > 1)
        self.curve_part.setEnabled(bool(self._curves))
        self._show_curve()

    def _show_curve(self) -> None:
        project = self.project
        unit = shown_unit(project, self._field) if self._curves == [()] else Unit("")
        titles = titled("Volume", project.unit("volume").symbol), titled("Value", unit.symbol)
        columns = [self._column(titles[0], 0, 1.0), self._column(titles[1], 1, unit.factor)]
        self.of.clear()
        if not self._curves:
            self.grid.model.show([], columns)
            self.plot.show_nothing()
            return
        curve = value_at(self.quantity, self._curves[self.choice.currentIndex()])
        named = isinstance(curve.of, str)
        self.of.addItems(reservoirs(project))
        self.of.setPlaceholderText("" if named else formula_text(project, curve.of, brief=True))
        self.of.setCurrentIndex(self.of.findText(curve.of) if named else -1)
        headings = tuple(each.title for each in self.grid.model.columns)
        if list(curve.curve) != self.grid.rows or headings != titles:
            self.grid.model.show(curve.curve, columns)
            self.grid.view.setColumnWidth(0, 140)
        points = np.array([[typical_value(project, q) or 0.0 for q in p] for p in curve.curve])
        points = points[np.argsort(points[:, 0], kind="stable")] * (1.0, unit.factor)
        ends = [min(0.0, points[0, 0]), points[0, 1]], [1.05 * points[-1, 0], points[-1, 1]]
        self.plot.show_curve([ends[0], *points, ends[1]], points, titles)

    def _column(self, title: str, at: int, factor: float) -> Column:
        def show(point: Any) -> Any:
            plain = isinstance(point[at], float)
            return point[at] * factor if plain else formula_text(self.project, point[at])

        def put(point: Any, text: str) -> Any:
            with suppress(InputError):
                return with_value(point, (at,), stored(parse_number(text), factor))
            return with_value(point, (at,), parse_formula(self.project, text))

        return Column(title, show, put, numeric=True)

    def _put(self, name: str, value: object) -> None:
        path = (*self._curves[self.choice.currentIndex()], name)
        self.quantity = with_value(self.quantity, path, value)
        self._write()

    def _variable(self, number: float) -> Quantity:
        name = "_".join(f"{self._element.id} {self._field.name} 1".replace("=", " ").split())
        plain = FieldSpec("number", "Number", "", float, 0.0, True)
        self.project, variable = freed(self.project, number, name, plain)
        return variable

    def _free_number(self) -> None:
        cursor, text = self.text.textCursor(), self.text.toPlainText()
        before = text.encode("utf-16-le")[: 2 * cursor.position()].decode("utf-16-le")
        for found in _NUMBER.finditer(text):
            if found["number"] and found.start() <= len(before) <= found.end():
                name = formula_text(self.project, self._variable(float(found[0])))
                self.text.setPlainText(text[: found.start()] + name + text[found.end() :])
                self.text.moveCursor(QTextCursor.MoveOperation.End)
                return
        raise InputError("Click a number in the formula first.")

    def _free_cells(self) -> None:
        points = tuple(self.grid.rows)
        for cell in self.grid.selected_cells():
            if isinstance(number := value_at(points, cell), float):
                points = with_value(points, cell, self._variable(number))
        self._put("curve", points)

    def finish(self) -> None:
        if self.quantity is None or not self.curve_part.isEnabled():
            self._read()
        if isinstance(self.quantity, float) and (wrong := self._field.complaint(self.quantity)):
            raise InputError(sentence(wrong))
        for path in reversed(self._curves):
            points = value_at(self.quantity, (*path, "curve"))
            if all(isinstance(x, float) for x, _ in points):
                in_order = tuple(sorted(points, key=lambda point: point[0]))
                self.quantity = with_value(self.quantity, (*path, "curve"), in_order)
        used = {each.variable for each in within(self.quantity) if isinstance(each, FromVariable)}
        kept = used | self._first.variables.keys()
        variables = {name: v for name, v in self.project.variables.items() if name in kept}
        self.project = self.project.model_copy(update={"variables": variables})


def _curves_in(quantity: Any, field: FieldSpec, path: Path = ()) -> Iterator[Path]:
    if isinstance(quantity, StorageCurve):
        yield path
    for steps, inner, part in quantity.parts(field) if isinstance(quantity, Formula) else ():
        yield from _curves_in(part, inner, (*path, *steps))


def _require_a_point(points: list[Any]) -> None:
    if not points:
        raise InputError("A curve needs at least one point.")
