"""Links ranked by what is lost while each is out of service."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from waterapp.errors import InputError
from waterapp.optim.statistics import Estimate
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart
from waterapp.results.layers import GREY, HARM_RAMP, ByElement, Classes, Colouring, Labels, MapLayer
from waterapp.results.measure import Measure
from waterapp.results.result import Result
from waterapp.wording import did_you_mean

_MOST_BARS = 12


class Outage(NamedTuple):
    link: str
    loss: Estimate
    """Beyond that with every link in service."""
    unmet_share: float
    """Of all demand, with the link out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Outages(Result):
    outages: Sequence[Outage]
    """The worst first."""
    loss: Measure
    link_ids: Sequence[str]
    """Of all the project's links, in order, as they were when it ran."""

    subject, question = "Stress test", "how it would fare in harder conditions"

    def title(self) -> str:
        harmful = self.outages and self.outages[0].loss.mean > 0
        return "Stress test" + (f", {self.outages[0].link} matters most" if harmful else "")

    def pages(self) -> list[Section]:
        charts = self.charts()
        pictures = [
            Section("Grid", self.surfaces()),
            Section("Curves", [chart for chart in charts if not chart.ticks]),
            Section("Ranking", [chart for chart in charts if chart.ticks]),
        ]
        return [page for page in pictures if page.blocks] + self.table_pages()

    def layers(self) -> list[MapLayer]:
        """Each link, by what is lost without it."""
        refs = dict(zip(self.link_ids, (link.ref for link in self.project.links), strict=True))
        places = [refs[outage.link] for outage in self.outages]
        losses = np.array([outage.loss.mean for outage in self.outages]) * self.loss.unit.factor
        harmful = losses[losses > 0]
        title, edges, colours, labels, *_ = Classes.by_quantile(self.loss.label, harmful, HARM_RAMP)
        classes = Classes(
            f"{title} when out", [1e-300, *edges], [GREY, *colours], ["none", *labels]
        )
        layer = MapLayer(
            self.loss.title,
            [Colouring(ByElement(places, losses), classes)],
            ByElement(places, np.sqrt(losses.clip(0) / (harmful.max(initial=0) or 1))),
            labels=[Labels(ByElement(places[: len(harmful[:_MOST_BARS])], harmful[:_MOST_BARS]))],
        )
        return [layer] if places else []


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
