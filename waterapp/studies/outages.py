"""Links ranked by what is lost while each is out of service."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.chart import Chart
from waterapp.studies.findings import Estimate, Findings, Measure
from waterapp.wording import did_you_mean

_MOST_BARS = 12


class Outage(NamedTuple):
    link: str
    loss: Estimate
    """Beyond that with every link in service."""
    unmet_share: float
    """Of all demand, with the link out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Outages(Findings):
    outages: Sequence[Outage]
    """The worst first."""
    loss: Measure
    link_ids: Sequence[str]
    """Of all the project's links, in order."""


def ranked(outages: Sequence[Outage]) -> list[Outage]:
    return sorted(outages, key=lambda outage: -outage.loss.mean)


def ranking_chart(outages: Sequence[Outage], loss: Measure, noun: str) -> Chart:
    worst = ranked(outages)[:_MOST_BARS]
    losses = [outage.loss for outage in worst]
    bars = loss.curve("", np.arange(len(worst)), losses, style="bars", colour=5)
    title = f"The {noun}s whose loss matters most"
    ticks = [outage.link for outage in worst]
    return Chart(title, f"{noun.capitalize()} out of service", loss.label, [bars], ticks)


def chosen_links(asked: Sequence[str], known: Sequence[str], noun: str) -> list[str]:
    """Those asked for, or else all."""
    for id in asked:
        if id not in known:
            raise InputError(f"links: there is no {noun} '{id}'{did_you_mean(id, known)}.")
    return list(dict.fromkeys(asked or known))
