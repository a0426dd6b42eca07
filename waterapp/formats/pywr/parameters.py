"""Finding the value of whatever stands where Pywr takes a parameter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from waterapp.formats.pywr.document import (
    Document,
    Entry,
    Untranslatable,
    as_number,
    shown,
    unknown_type,
)
from waterapp.formats.pywr.steps import Steps
from waterapp.formats.pywr.tables import Tables
from waterapp.formats.pywr.values import Combined, Missing, Timed, Value
from waterapp.project.supply.ranges import LARGEST

MALFORMED = (TypeError, ValueError, LookupError, ArithmeticError, RecursionError)
"""What an entry raises whose values have shapes that Pywr would refuse too."""

# Within what a project file can nest, and what is worth working out in every period.
_DEEPEST, _LARGEST_FORMULA = 14, 20_000
_READ_PAST_FLOWS = {"rollingmeanflownode", "recorderthreshold"}


@dataclass(frozen=True)
class Stock:
    """A storage, a sum of storages or a licence, as parameters read it when a step starts."""

    volume: Value
    full: Value
    """The volume that counts as 100%."""


Translator = Callable[["Parameters", Entry], Value]


class Parameters:
    def __init__(
        self, document: Document, steps: Steps, types: dict[str, Translator],
        stock: Callable[[str], Stock], last_volume: Callable[[str], Value],
    ) -> None:  # fmt: skip
        self.document, self.steps, self.tables = document, steps, Tables(document, steps)
        self.stock, self._types = stock, types
        self.last_volume = last_volume
        """What passed a node in the step before."""
        self._named: dict[str, Value] = {}

    def value(self, given: Any, name: str = "") -> Value:
        """It never fails: what cannot be translated is `Missing`, under `name` if it has none."""
        if isinstance(given, str) and given in self.document.parameters:
            if given not in self._named:
                self._named[given] = Missing(given, f"the parameter '{given}' depends on itself")
                self._named[given] = self._translated(self.document.parameters[given], given, True)
            return self._named[given]
        return self._translated(given, name, False)

    def data(self) -> dict[str, Timed]:
        """The named tables over time, whether or not anything here reads them."""
        found = {
            name: self.value(name)
            for name, entry in self.document.parameters.items()
            if isinstance(entry, dict) and "dataframe" in str(entry.get("type")).lower()
        }
        return {name: value for name, value in found.items() if isinstance(value, Timed)}

    def index(self, given: Any) -> Value:
        """As `value`, but of a threshold it is whether that is met, whatever its `values`."""
        entry = self.document.parameters.get(given) if isinstance(given, str) else given
        if isinstance(entry, dict) and "threshold" in entry and "values" in entry:
            name = given if isinstance(given, str) else ""
            return self._translated(entry | {"values": None}, name, bool(name))
        return self.value(given)

    def of(self, entry: Entry, *keys: str, **default: Any) -> Value:
        return self.value(entry.get(*keys, **default))

    def each(self, entry: Entry, *keys: str) -> list[Value]:
        return [self.value(given) for given in entry.items(*keys)]

    def number(self, entry: Entry, key: str, **default: Any) -> float:
        """One that may be written as a cell of a table, or as a constant parameter."""
        if isinstance(value := self.of(entry, key, **default), Missing):
            raise Untranslatable(f"for its '{key}', {value.why}")
        if not isinstance(value, float):
            raise Untranslatable(f"its '{key}' is not a constant")
        return value

    def member(self, entry: Entry) -> int:
        return self.document.first_member(entry.get("scenario"))

    def _translated(self, given: Any, name: str, named: bool) -> Value:
        kind = given.get("type", "constant") if isinstance(given, dict) else None
        try:
            value = self._worked_out(given)
            if isinstance(value, Combined) and (
                value.depth > _DEEPEST or value.size > _LARGEST_FORMULA
            ):
                raise Untranslatable("it is too large a formula")
        except (Untranslatable, *MALFORMED) as error:
            cause = str(error) if isinstance(error, Untranslatable) else "its values do not fit it"
            subject = f"the {kind} parameter{f' {name!r}' * named}: " if kind else ""
            return Missing(name or str(kind or given)[:40], f"{subject}{cause}")
        if isinstance(value, Timed) and (named or not value.name):
            return replace(value, name=name)
        return value

    def _worked_out(self, given: Any) -> Value:
        if isinstance(given, str):
            raise Untranslatable(f"there is no parameter {shown(given)}")
        if not isinstance(given, dict):
            return float(np.clip(as_number(given, "it"), -LARGEST, LARGEST))
        entry = Entry(given)
        kind = entry.type.removesuffix("parameter") or "constant"
        if kind in _READ_PAST_FLOWS:
            raise Untranslatable("it remembers earlier steps, which a formula cannot")
        if kind == "tablesarray":
            raise Untranslatable("it reads an HDF5 file, which can hold code; save it as CSV")
        if kind.endswith("license"):
            raise Untranslatable("waterapp has no such parameter; give the link a licence instead")
        if kind not in self._types:
            raise Untranslatable(unknown_type(given))
        with np.errstate(all="ignore"):
            value = self._types[kind](self, entry)
        entry.finish()
        if not np.isfinite(
            getattr(value, "values", value if isinstance(value, float) else 0)
        ).all():
            raise Untranslatable("some of its values are not numbers")
        return value
