"""A frontier of either kind of network, in plain words."""

from waterapp.formats.report.content import Figure
from waterapp.studies.frontier import Frontier
from waterapp.studies.report.account import Account


def frontier_account(frontier: Frontier) -> Account:
    cost, risk, best = frontier.tradeoff.cost, frontier.tradeoff.risk, frontier.best
    shown = {"Cheapest": frontier.points[0], "Best balance": best, "Safest": frontier.points[-1]}
    figures = [
        Figure(
            label, cost.amount(point.cost.mean), f"with a risk of {risk.amount(point.risk.mean)}"
        )
        for label, point in (shown | {"Today": frontier.current}).items()
        if point
    ]
    finding = frontier.headline()
    if frontier.has_trade_off:
        cheapest, safest = frontier.points[0], frontier.points[-1]
        finding = (
            f"The safest choice costs {cost.amount(safest.cost.mean - cheapest.cost.mean)} more"
            f" than the cheapest, and cuts the risk, measured as the {risk.noun}, from"
            f" {risk.amount(cheapest.risk.mean)} to {risk.amount(safest.risk.mean)}."
        )
    meaning = (
        f"With that risk valued as the project values it, the best balance is"
        f" {frontier.name(best).lower()} of the {len(frontier.points)} listed below, which costs"
        f" {cost.amount(best.cost.mean)}"
    )
    if frontier.current:
        meaning += f" against {cost.amount(frontier.current.cost.mean)} today"
    return Account(finding, f"{meaning}.", figures)
