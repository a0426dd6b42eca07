"""The words for what a study lowers: money, or with priorities the deficits weighted by rank."""

from typing import NamedTuple

from waterapp.project.network import Project


class Terms(NamedTuple):
    """Each field is named for its word where there is money."""

    cost: str
    mean_cost: str
    costs: str
    """The verb, before an amount and after one thing."""
    they_cost: str
    cheaper: str
    cheapest: str
    saving: str
    saves: str
    price_of_risk: str
    what_safety_costs: str

    @property
    def title(self) -> str:
        return self.cost.capitalize()


_MONEY = Terms(
    "cost", "mean cost", "costs", "cost",
    "cheaper", "cheapest", "saving", "saves", "Price of risk", "What safety costs",
)  # fmt: skip
_RANKS = Terms(
    "weighted deficit", "weighted deficit", "falls short by", "fall short by",
    "better", "boldest", "gain", "gains", "Weight of risk", "What safety takes",
)  # fmt: skip


def terms(project: Project) -> Terms:
    return _RANKS if getattr(project, "ranked", False) else _MONEY
