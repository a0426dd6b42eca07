"""The works that a plan may build, and what makes a schedule of them possible."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from waterapp.project.network import Ref
from waterapp.project.supply.options import options_of
from waterapp.project.supply.schema import SupplyProject


class Sign(NamedTuple):
    """A trigger: a work is begun at the end of the first year in which this has shown."""

    measure: str
    value: float
    of: tuple[str, ...] = ()


Schedule = tuple[int, ...]
"""For each work, its first year of service, counted from 0. The plan's length stands for never."""
Strategy = tuple[int | Sign, ...]
"""As a schedule, but a work may wait for a sign."""
Built = frozenset[int]
"""The places of the works that are in service."""


class Works:
    """A link that ends at a reservoir which is itself an option needs that reservoir."""

    def __init__(self, project: SupplyProject) -> None:
        assert project.plan
        elements = options_of(project)
        options = [each.option for each in elements if each.option]
        self.start, self.years = project.plan.start, project.plan.years
        self.discount = (1 + project.plan.discount_rate) ** -np.arange(self.years, dtype=float)
        self.refs: list[Ref] = [each.ref for each in elements]
        self.ids = [each.id for each in elements]
        self.capital = np.array([each.capital_cost for each in options], dtype=float)
        self.lead = [each.lead_years for each in options]
        self.signs = [
            Sign(each.trigger.measure, each.trigger.value, each.trigger.of)
            if each.trigger
            else None
            for each in options
        ]
        place = {id: at for at, id in enumerate(self.ids)}
        sites = {ref.id for ref in self.refs if ref.kind == "node"}
        direct = [
            {place[id] for id in (*option.needs, *sites.intersection(_ends(element)))}
            for element, option in zip(elements, options, strict=True)
        ]
        self.needs = [_reached(at, direct) for at in range(len(direct))]
        """Directly or through others."""
        self.clashes = [(at, place[id]) for at, each in enumerate(options) for id in each.excludes]
        self.earliest = [
            min(self.years, max(self.lead[other] for other in (at, *needs)))
            for at, needs in enumerate(self.needs)
        ]
        self.nothing: Schedule = (self.years,) * len(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def choices(self, at: int) -> range:
        """The years in which a work can enter service, and then never."""
        return range(self.earliest[at], self.years + 1)

    def can_stand(self, built: Built) -> bool:
        return all(self.needs[at] <= built for at in built) and not any(
            one in built and other in built for one, other in self.clashes
        )

    def allows(self, schedule: Schedule) -> bool:
        return self.can_stand(self.chosen(schedule)) and all(
            self.earliest[at] <= year <= self.years
            and all(schedule[other] <= year for other in self.needs[at])
            for at, year in enumerate(schedule)
        )

    def chosen(self, strategy: Strategy) -> Built:
        """The works that it may ever build."""
        return frozenset(at for at, when in enumerate(strategy) if when != self.years)

    def stages(self, schedule: Schedule) -> Iterator[tuple[Built, range]]:
        """Each set of works that it passes through, with its years."""
        firsts = sorted({0, *schedule, self.years})
        for first, end in zip(firsts, firsts[1:], strict=False):  # noqa: RUF007
            yield frozenset(at for at, k in enumerate(schedule) if k <= first), range(first, end)

    def moved(self, schedule: Schedule, moves: Iterable[tuple[int, int]]) -> Schedule:
        """With works moved to other years. What they need comes forward, what needs them is put
        off, and what they exclude is dropped."""
        years = list(schedule)
        for at, wanted in moves:
            year = min(max(wanted, self.earliest[at]), self.years)
            years[at] = year
            for other in self.needs[at]:
                years[other] = min(years[other], year)
            for pair in self.clashes if year < self.years else ():
                for own, other in (pair, pair[::-1]):
                    if own == at or own in self.needs[at]:
                        years[other] = self.years
            years = [max([k, *(years[n] for n in self.needs[w])]) for w, k in enumerate(years)]
        return tuple(years)


def _ends(element: object) -> list[str]:
    return [getattr(element, end, "") for end in ("from_node", "to_node")]


def _reached(first: int, direct: list[set[int]]) -> Built:
    found, waiting = set[int](), list(direct[first])
    while waiting:
        if (at := waiting.pop()) not in found:
            found.add(at)
            waiting += direct[at]
    return frozenset(found - {first})
