"""Service targets: limits on long-run means, which the optimiser keeps at the least cost."""

from typing import Literal

from waterapp.project.fields import Name, Number, Part, spec

Measure = Literal[
    "share_of_periods_short", "mean_deficit", "mean_unplanned_deficit", "mean_spill", "mean_flood"
]

# Each measure in words, its dimension, and the types of node that have it.
_MEASURES: dict[Measure, tuple[str, str, tuple[str, ...]]] = {
    "share_of_periods_short": ("Share of periods short", "share", ("demand",)),
    "mean_deficit": ("Mean deficit", "flow", ("demand",)),
    "mean_unplanned_deficit": ("Mean unplanned deficit", "flow", ("demand",)),
    "mean_spill": ("Mean spill", "flow", ("reservoir", "junction")),
    "mean_flood": ("Mean volume in flood space", "volume", ("reservoir",)),
}


class Target(Part):
    measure: Measure = spec(..., "Measure")
    node: Name | None = spec(
        None, "At", "With none, the sum over all nodes that have the measure.", refers_to="node"
    )
    max: Number = spec(..., "At most", "A share (2% is 0.02), or a volume a period.", low=0)

    @property
    def title(self) -> str:
        place = "in all" if self.node is None else f"at {self.node}"
        return f"{_MEASURES[self.measure][0]} {place}"

    @property
    def dimension(self) -> str:
        return _MEASURES[self.measure][1]

    @property
    def node_types(self) -> tuple[str, ...]:
        return _MEASURES[self.measure][2]
