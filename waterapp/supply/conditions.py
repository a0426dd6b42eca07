"""What the LP of a period is written from."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from waterapp.project.network import Element, Ref
from waterapp.project.supply.quantity import Quantity

if TYPE_CHECKING:
    from waterapp.supply.period_lp import PeriodLP


@dataclass(frozen=True)
class Conditions:
    """What is known as a period opens.

    Here each quantity has one value. The foresight bound, which cannot know the volumes in
    advance, overrides `span`, `amount` and `square_pieces`.
    """

    value: Callable[[Quantity], float]
    inflow_factor: float
    demand_factor: float
    price_factor: float
    volumes: Mapping[str, Any]
    """Of each reservoir: a number, or a variable of the period before."""
    off: Container[str] = ()
    """The links that their rules have off."""
    volume_unit: float = 1.0
    """The LP's unit of volume, in the project's."""
    settings: Mapping[tuple[Ref | None, str], float | None] = field(default_factory=dict)
    """The numbers of elements that if–then rules change, as they now stand. None is no limit."""
    month: int | None = None
    """January is 0. Without it, water values are left out."""
    licences: Mapping[str, float] = field(default_factory=dict)
    """By link, the room that its licence leaves, where that is a limit."""
    arrivals: Mapping[str, Any] = field(default_factory=dict)
    """By node, what was sent before and arrives now, in the LP's unit. A demand may waste it."""

    # The rest is for the layers of a look ahead.
    ordered: Mapping[str, Any] = field(default_factory=dict)
    """As `arrivals`, for what earlier layers plan to send."""
    absent: Container[Ref] = ()
    passing_on: Container[str] = ()
    """The reservoirs that have a later layer, in which their water is valued."""
    gains: Mapping[str, float] = field(default_factory=dict)
    """By reservoir, what stands in for its inflow and evaporation."""
    demands: Mapping[str, Quantity] = field(default_factory=dict)
    """What stands in for their own."""

    def span(self, quantity: Quantity) -> tuple[float, float]:
        """The least and the most that it can be."""
        value = self.value(quantity)
        return value, value

    def least(self, quantity: Quantity) -> float:
        return self.span(quantity)[0]

    def most(self, quantity: Quantity) -> float:
        return self.span(quantity)[1]

    def amount(self, lp: "PeriodLP", quantity: Quantity) -> Any:
        """A volume in the LP's unit: a number, or an expression of its variables."""
        return self.value(quantity) / self.volume_unit

    def setting(self, element: Element, name: str) -> Any:
        """An element's own quantity, or the number that a rule has put in its place."""
        return self.settings.get((element.ref, name), getattr(element, name, None))

    def square_pieces(self, count: int) -> list[tuple[float, float]]:
        """Straight pieces for x² from 0 to 1, each with its width and slope. These are chords."""
        return [(1 / count, (2 * piece + 1) / count) for piece in range(count)]
