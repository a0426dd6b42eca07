"""Numbers as people type and read them."""

import math
import re

from PySide6.QtCore import QLocale

from waterapp.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[., '])\d{3}((?P=mark)\d{3})*)"
    r"((?!(?P=mark))[.,](?P<fraction>\d*))?",
    re.ASCII,
)
_LOOKALIKES = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def parse_number(text: str) -> float:
    """Read a number with a decimal point or comma. Raises InputError rather than guess."""
    typed = text.translate(_LOOKALIKES).strip()
    if not typed:
        raise InputError("Type a number.")
    grouped = _GROUPED.fullmatch(typed)
    if _PLAIN.fullmatch(typed):
        value = float(typed.replace(",", "."))
        if grouped and grouped["mark"] == "," and QLocale().decimalPoint() != ",":
            raise InputError(
                f"'{typed}' could mean {show_number(value)} or {typed.replace(',', '')}."
                " Type one of those."
            )
    elif grouped:
        value = float(f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}")
    else:
        raise InputError(f"'{typed[:30]}' is not a number.")
    if not math.isfinite(value):
        raise InputError(f"'{typed[:30]}' is too large.")
    return value


def show_number(value: float | None) -> str:
    """A number for a field: 12 significant digits, which hides the noise of a unit conversion."""
    return "" if value is None else f"{value + 0.0:.12g}"
