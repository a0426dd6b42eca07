"""Numbers with either decimal mark, and the markers that stand for no value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

import numpy as np

from waterapp.formats.tables.reading import Cell, Row, Unsettled, shown
from waterapp.formats.tables.rows import Rows

Mark = Literal["point", "comma"]
MARKS: tuple[Mark, ...] = ("point", "comma")

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None})
_CURRENCY = "$€£¥ "


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ ']\d{{3}})+)"
    lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    digits = rf"(?:\d+|{thousands}|{lakhs})(?:{decimal}\d*)?|{decimal}\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_PLAIN = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NO_VALUE = re.compile(
    r"(?i)nan|n/?a|n\.[ad]\.|null|none|[-+]?inf(inity)?|missing|ice|eqp|ssn|\?+|\*+|#[a-z/0]+[!?]?"
    r"|[-–—]{2,}|l[uü]e?cke|s/d|n/d"
)
_FLAGGED = re.compile(r"(.*\d) ?(?:[ABEPRabepr]|\*+|\([A-Za-z]\))")


def to_number(cell: Cell, mark: Mark) -> float:
    """NaN if the cell is not a finite number."""
    if isinstance(cell, str):
        if mark == "point" and cell.isascii() and cell.replace(".", "", 1).isdigit():
            return float(cell) if len(cell) < 300 else math.nan
        pattern = _PATTERNS[mark]
        if not (pattern.fullmatch(cell) or pattern.fullmatch(cell := _tidied(cell))):
            return math.nan
        cell = float(cell.translate(_PLAIN[mark]))
    return cell if math.isfinite(cell) else math.nan


def is_number(cell: Cell) -> bool:
    return not (math.isnan(to_number(cell, "point")) and math.isnan(to_number(cell, "comma")))


def unflagged(cell: Cell) -> Cell:
    """A value without the mark that says that it is estimated or revised, as in "12.5 e"."""
    found = _FLAGGED.fullmatch(cell) if isinstance(cell, str) and len(cell) < 30 else None
    return found[1] if found else cell


def are_measurements(cells: list[Cell]) -> bool:
    """Whether a column has fractions and many values, which no count, code or month has."""
    fractions = any(
        to_number(cell, "point") % 1 > 0 or to_number(cell, "comma") % 1 > 0 for cell in cells
    )
    return fractions and len(set(cells)) > len(cells) / 4


def is_no_value(cell: Cell) -> bool:
    """Whether the cell is one of the words that people write in place of a number."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell))


def _tidied(text: str) -> str:
    if not text.isascii():
        if any(unicodedata.category(sign) == "No" for sign in text):
            return ""  # 10³ is not 103
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.strip(_CURRENCY)
    if text[:1] == "(" and text[-1:] == ")":
        return f"-{text[1:-1].strip(_CURRENCY)}"
    return f"-{text[:-1]}" if text[-1:] == "-" else text


def decimal_mark(
    rows: Rows | list[Row], columns: Iterable[int], separator: str | None, notes: list[str]
) -> Mark:
    """The mark that the numbers show. Raises Unsettled if they show both, or could mean either."""
    proofs: dict[Mark, tuple[int, Cell]] = {}
    doubts: dict[Mark, tuple[int, Cell]] = {}
    whole_numbers = False
    rows = rows if isinstance(rows, Rows) else Rows.of(rows)
    for column in columns:
        codes, firsts = np.unique(rows.codes_in(column), return_index=True)
        order = np.argsort(firsts)
        for code, number in zip(codes[order], rows.numbers[firsts[order]], strict=True):
            cell = rows.cells[code]
            if not isinstance(cell, str):
                continue
            if "point" in proofs and "," not in cell and cell.count(".") < 2:
                continue
            if not cell.isascii() or cell[-1:] in ")-" or cell[:1] == "$":
                cell = _tidied(cell)
            if "." not in cell and "," not in cell:
                whole_numbers |= cell.lstrip("-0").isdigit()
            elif _EITHER_WAY.fullmatch(cell):
                doubts.setdefault("point" if "." in cell else "comma", (number, cell))
            elif _PATTERNS["point"].fullmatch(cell):
                proofs.setdefault("point", (number, cell))
            elif _PATTERNS["comma"].fullmatch(cell):
                proofs.setdefault("comma", (number, cell))
    if len(proofs) > 1:
        point, comma = proofs["point"], proofs["comma"]
        raise Unsettled(
            f"row {point[0]} has a decimal point ({shown(point[1])}) and row {comma[0]} a decimal"
            f" comma ({shown(comma[1])}). Make them alike, or say which mark is right.",
            "decimal",
        )
    if proofs or not doubts:
        return next(iter(proofs), "point")
    return _likelier(doubts, whole_numbers, separator, notes)


def _likelier(
    doubts: dict[Mark, tuple[int, Cell]], whole: bool, separator: str | None, notes: list[str]
) -> Mark:
    """Every mark has three digits after it. Beside whole numbers, that smells of thousands."""
    seen, (number, cell) = next(iter(doubts.items()))
    mark: Mark | None = None
    if len(doubts) == 1 and separator == ",":
        if seen == "point":
            return "point"
        mark = "point" if whole else None
    elif len(doubts) == 1 and not whole and (seen == "point" or separator == ";"):
        mark = seen
    if mark is None:
        raise Unsettled(
            f"row {number}: {shown(cell)} could be {to_number(cell, 'point'):g} or"
            f" {to_number(cell, 'comma'):g}. Say which is the decimal mark.",
            "decimal",
        )
    notes.append(
        f"Took the {mark} for the decimal mark, so {shown(cell)} in row {number} is"
        f" {to_number(cell, mark):g}."
    )
    return mark
