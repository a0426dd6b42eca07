"""Finding the Pareto front between a cost and a risk, for either kind of network.

Minimising cost plus a price times risk (the weighted-sum method) finds one point of the front. The
first prices span the whole range, and later ones are the slopes across the widest gaps (Aneja and
Nair, 1979). No price reaches a part of the front that is not convex, so designs between neighbours
are tried too. All that is judged on one set of random numbers, and the chosen designs on another.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Estimate
from waterapp.results.blocks import Block, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import MapLayer
from waterapp.results.measure import Measure
from waterapp.running.tasks import TaskRunner

_FIRST_PRICES = (1000.0, 30.0, 3.0, 0.3, 0.0)
"""As multiples of the mean slope of the frontier that is known before any search."""
_SHARES_BETWEEN = (0.25, 0.5, 0.75)
_INDISTINCT = 0.01
"""Points nearer to each other than this share of the frontier's length are one."""


@dataclass(frozen=True, eq=False)
class Scored:
    design: Vector
    cost: Estimate
    risk: Estimate
    total: Estimate
    """The project's own objective."""
    allowed: bool = True


class WeightedSearch(NamedTuple):
    price: float | None
    """Of a unit of risk, in units of cost. None is for the project's own objective."""
    start: Vector
    number: int
    """Gives it random numbers of its own."""


class Tradeoff(ABC):
    """What a kind of network brings to its frontier. It is sent to the workers."""

    project: Any
    current: Vector
    cost: Measure
    risk: Measure
    total: Measure
    key: str
    """What a design is called in JSON."""
    things: str
    """What designs are called in a sentence."""

    @abstractmethod
    def initial_designs(self) -> list[Vector]:
        """Designs from all over the range, to be scored before any search."""

    @abstractmethod
    def search(self, search: WeightedSearch) -> Vector: ...

    @abstractmethod
    def between(self, one: Vector, other: Vector, share: float) -> Vector: ...

    @abstractmethod
    def score(
        self, designs: Sequence[Vector], runner: TaskRunner, *, fresh: bool
    ) -> list[Scored | None]:
        """None for one that cannot be run. `fresh` scores for longer, on other random numbers."""

    @abstractmethod
    def values(self, design: Vector) -> dict[str, float]: ...

    @abstractmethod
    def applied(self, design: Vector) -> Any:
        """The project with a design's values."""

    @abstractmethod
    def details(
        self, project: Any, values: dict[str, float], name: str
    ) -> tuple[Block, MapLayer | None]:
        """How to show a point that has that project and those values."""

    def works(self, project: Any, design: Vector) -> tuple[Block, MapLayer] | None:
        """In place of `details`, where a design is more than its values."""
        return None

    def instructions(self, project: Any, original: Any, name: str) -> Section | None:
        return None


class Front(NamedTuple):
    front: list[Scored]
    """From the cheapest to the safest."""
    current: Scored | None
    optimum: Scored | None
    """The best by the project's own objective, which need not be efficient."""


def find_front(tradeoff: Tradeoff, count: int, runner: TaskRunner) -> Front:
    """Find up to `count` efficient designs."""
    archive = _Archive(tradeoff, runner)
    archive.add([tradeoff.current, *tradeoff.initial_designs()])
    slope = _mean_slope(archive.front or archive.scored)
    prices = [None, *(slope * each for each in _FIRST_PRICES)]
    archive.search(
        "Searching from end to end", [(price, archive.best_at(price)) for price in prices]
    )
    archive.search("Searching the gaps", _across_gaps(archive.front, max(2, count - len(prices))))
    for _ in range(2):
        archive.fill(count)
    if not archive.front:
        raise InputError(
            "No design was found that meets the limits. Optimise to see which one is missed."
        )
    chosen = [point.design for point in spread(archive.front, count)]
    designs = [tradeoff.current, archive.best_at(None), *chosen]
    current, optimum, *points = tradeoff.score(designs, runner, fresh=True)
    return Front(non_dominated([point for point in points if point]), current, optimum)


class _Archive:
    """Every design that has been scored."""

    def __init__(self, tradeoff: Tradeoff, runner: TaskRunner) -> None:
        self._tradeoff, self._runner, self._searches = tradeoff, runner, itertools.count()
        self._tried: set[bytes] = set()
        self.scored: list[Scored] = []
        self.front: list[Scored] = []

    def add(self, designs: list[Vector]) -> None:
        new = {key: d for d in designs if (key := d.tobytes()) not in self._tried}
        if not new:
            return
        self._tried |= new.keys()
        scores = self._tradeoff.score(list(new.values()), self._runner, fresh=False)
        self.scored += filter(None, scores)
        self.front = non_dominated([point for point in self.scored if point.allowed])
        self._runner.sketch = self._sketch()

    def search(self, stage: str, aims: Sequence[tuple[float | None, Vector]]) -> None:
        searches = [WeightedSearch(price, start, next(self._searches)) for price, start in aims]
        self.add(list(self._runner.run(stage, self._tradeoff.search, searches).values()))

    def fill(self, count: int) -> None:
        """Try designs between neighbours that are further apart than `count` points would be."""
        gaps = np.diff(_distances(self.front))
        pairs = zip(itertools.pairwise(self.front), gaps, strict=True)
        wide = [pair for pair, gap in pairs if gap > 0.7 / count]
        if not self._runner.monitor.stopping:
            between = self._tradeoff.between
            self.add([between(a.design, b.design, at) for a, b in wide for at in _SHARES_BETWEEN])

    def best_at(self, price: float | None) -> Vector:
        if not self.front:
            return self._tradeoff.current
        if price is None:
            return min((point for point in self.scored if point.allowed), key=_total).design
        return min(self.front, key=lambda p: p.cost.mean + price * p.risk.mean).design

    def _sketch(self) -> Chart | None:
        if not self.front:
            return None
        cost, risk = self._tradeoff.cost, self._tradeoff.risk
        xs = np.array([point.cost.mean for point in self.front]) * cost.unit.factor
        ys = np.array([point.risk.mean for point in self.front]) * risk.unit.factor
        curves = [Curve("", xs, ys, "faint", colour=0), Curve("", xs, ys, "points", colour=0)]
        return Chart("The frontier so far", cost.label, risk.label, curves)


def non_dominated(points: Sequence[Scored]) -> list[Scored]:
    """Those that no other beats or equals in both cost and risk, from the cheapest."""
    front: list[Scored] = []
    for point in sorted(points, key=lambda point: (point.cost.mean, point.risk.mean)):
        if not front or point.risk.mean < front[-1].risk.mean * (1 - 1e-9):
            front.append(point)
    return front


def spread(front: Sequence[Scored], count: int) -> list[Scored]:
    """The two ends, the best by the project's objective, and others evenly between them."""
    along, last = _distances(front), len(front) - 1
    best = min(range(len(front)), key=lambda index: _total(front[index]))
    chosen = {0, last, best}
    for pieces in range(count - 1, 1, -1):
        marks = np.linspace(0, 1, pieces + 1)[1:-1]
        if 0 < best < last:
            marks = np.delete(marks, np.abs(marks - along[best]).argmin())
        nearest = {int(np.abs(along - mark).argmin()) for mark in marks}
        if len(chosen | nearest) <= count:
            chosen |= nearest
            break
    while len(chosen) < count:
        apart = np.abs(along[:, np.newaxis] - along[sorted(chosen)]).min(axis=1)
        if apart.max() < _INDISTINCT:
            break
        chosen.add(int(apart.argmax()))
    return [front[index] for index in sorted(chosen)]


def _total(point: Scored) -> float:
    return point.total.mean


def _distances(front: Sequence[Scored]) -> Vector:
    """How far along the frontier each point is, from 0 to 1, as it looks when plotted."""
    if len(front) < 2:
        return np.zeros(len(front))
    places = np.array([(point.cost.mean, point.risk.mean) for point in front])
    steps = np.hypot(*(np.diff(places, axis=0) / np.ptp(places, axis=0)).T)
    return np.concatenate([[0], np.cumsum(steps) / steps.sum()])


def _slope(cheaper: Scored, safer: Scored) -> float:
    return (safer.cost.mean - cheaper.cost.mean) / (cheaper.risk.mean - safer.risk.mean)


def _mean_slope(points: Sequence[Scored]) -> float:
    """A price of risk at which it matters about as much as cost, whatever their units."""
    costs, risks = ([getattr(p, name).mean for p in points] or [0.0] for name in ("cost", "risk"))
    cost, risk = (float(np.ptp(each)) or abs(each[0]) or 1.0 for each in (costs, risks))
    return cost / risk


def _across_gaps(front: Sequence[Scored], count: int) -> list[tuple[float, Vector]]:
    """Prices and starts that lead into the widest gaps between the points that a price reaches."""
    hull: list[Scored] = []
    for point in front:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    widths = np.diff(_distances(hull))
    shares = np.zeros(len(widths), dtype=int)
    for _ in range(count if len(widths) else 0):
        shares[(widths / (shares + 1)).argmax()] += 1
    aims = []
    for (cheaper, safer), share in zip(itertools.pairwise(hull), shares, strict=True):
        # A lower price draws the safer end into the gap, and a higher one the cheaper end.
        for factor in np.geomspace(1 / 3, 3, share + 2)[1:-1]:
            start = cheaper if factor > 1.01 else safer
            aims.append((float(factor) * _slope(cheaper, safer), start.design))
    return aims
