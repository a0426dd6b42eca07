"""What the results of the frontier, sweep, comparison, stress test and bound have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waterapp.formats.chart import Chart, Curve
from waterapp.formats.surface import Surface
from waterapp.formats.table import Table
from waterapp.optim.statistics import margin
from waterapp.project.network import Unit
from waterapp.wording import rounded

_MOST_ROWS_PRINTED = 60


class Estimate(NamedTuple):
    mean: float
    margin: float | None = None
    """Half the width of the 95% confidence interval. None where nothing is random."""

    @classmethod
    def of(cls, samples: ArrayLike) -> "Estimate":
        """From independent samples."""
        values = np.asarray(samples, dtype=float)
        return cls(float(values.mean()), margin(values) if values.size > 1 else None)

    @property
    def ci95(self) -> list[float] | None:
        return None if self.margin is None else [self.mean - self.margin, self.mean + self.margin]

    def to_json(self, key: str) -> dict[str, Any]:
        return {key: self.mean, f"{key}_ci95": self.ci95}


class Measure(NamedTuple):
    """Something that is measured. JSON holds it as stored, and people see it in its unit."""

    title: str
    unit: Unit

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit.symbol})" if self.unit.symbol else self.title

    @property
    def noun(self) -> str:
        return self.title[0].lower() + self.title[1:]

    def amount(self, value: float) -> str:
        space = "" if self.unit.symbol in ("", "%") else " "
        return f"{rounded(value * self.unit.factor)}{space}{self.unit.symbol}"

    def change(self, old: float, new: float) -> str:
        return f"from {rounded(old * self.unit.factor)} to {self.amount(new)}"

    def cells(self, estimate: Estimate) -> list[float | None]:
        """For the columns `label` and "± (95%)"."""
        return [None if value is None else value * self.unit.factor for value in estimate]

    def curve(self, label: str, x: ArrayLike, ys: Sequence[Estimate], **look: Any) -> Curve:
        """With error bars, or a band, where there is any error."""
        means, margins = np.array([(y.mean, y.margin or 0.0) for y in ys]).T * self.unit.factor
        if margins.any():
            look |= {"low": means - margins, "high": means + margins}
        return Curve(label, np.asarray(x, dtype=float), means, **look)


def without_empty_columns(table: Table) -> Table:
    """Where nothing is random, there are no intervals to show."""
    kept = [at for at in range(len(table.header)) if any(row[at] is not None for row in table.rows)]
    rows = [[row[at] for at in kept] for row in table.rows]
    return Table(table.title, [table.header[at] for at in kept], rows)


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(ABC):
    project: Any
    seed: int
    settings: dict[str, Any]
    notes: list[str]
    method: str
    """How the numbers were obtained, in a sentence or two."""

    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def tables(self) -> list[Table]: ...

    @abstractmethod
    def charts(self) -> list[Chart]: ...

    @abstractmethod
    def _numbers(self) -> dict[str, Any]: ...

    def surfaces(self) -> list[Surface]:
        return []

    def evidence(self) -> str:
        return self.method

    def to_json(self) -> dict[str, Any]:
        settings = self.settings | {"seed": self.seed}
        return self._numbers() | {
            "headline": self.headline(),
            "notes": self.notes,
            "settings": settings,
        }

    def describe(self) -> str:
        """The notes are not part of it."""
        parts = [f"{self.headline()}\n{self.evidence()}"]
        for table in self._printed_tables():
            text = Table(table.title, table.header, table.rows[:_MOST_ROWS_PRINTED]).as_text()
            more = len(table.rows) - _MOST_ROWS_PRINTED
            parts.append(f"{text}\n  ... and {more:,} more" if more > 0 else text)
        return "\n\n".join(parts)

    def _printed_tables(self) -> list[Table]:
        return self.tables()
