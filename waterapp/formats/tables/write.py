"""Writing CSV that a spreadsheet opens as it was meant."""

import csv
import io
import math
import os
from collections.abc import Iterable
from numbers import Integral, Real

from waterapp.atomic import write_atomically

_FORMULA_SIGNS = ("=", "+", "-", "@")


def write_csv(
    path: str | os.PathLike[str], header: Iterable[object], rows: Iterable[Iterable[object]]
) -> None:
    """Write a table. Numbers keep every digit, dates are ISO, and None and NaN are left empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    write_atomically(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula, behind an apostrophe that prevents it."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text


def from_text(text: str) -> str:
    """Undoes `as_text`."""
    return text[1:] if text[:1] == "'" and as_text(text[1:]) == text else text


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return "" if math.isnan(value) else repr(float(value) + 0.0)
    return as_text(value) if isinstance(value, str) else str(value)
