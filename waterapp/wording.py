"""Numbers, counts and lists as they appear in sentences."""

import math
from collections.abc import Iterable
from difflib import get_close_matches


def rounded(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with every whole digit kept: 0.0123, 41.2, 30,001."""
    if value == 0 or not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    """'1 period', '1,200 periods'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], conjunction: str = "and", most: int = 8) -> str:
    """'A, B and C', cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing if no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.65)
    return f" (did you mean '{by_folded[close[0]]}'?)" if close else ""
