"""Run ▸ Stress."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QColor

from waterapp.gui.canvas.overlay import Legend, Overlay
from waterapp.gui.runs.maps import Scale
from waterapp.gui.runs.views.base import PlotRow
from waterapp.gui.runs.views.findings import FindingsView, ask_and_start, surface_row
from waterapp.wording import rounded

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs

_RAMP = [QColor(colour) for colour in ("#f2c12e", "#f0932b", "#e2582c", "#c2185b", "#7b1fa2")]
_HARMLESS = QColor("#a0a8b3")
_MOST_NOTES = 12


def launch(runs: "Runs") -> None:
    about = "Shuts each pipe in turn, and ranks them by the water that goes undelivered."
    if runs.document.project.kind == "supply":
        about = "Tries the rules on drier inflows and higher demand, and with each link out."
    ask_and_start(runs, "stress", StressView, about)


class StressView(FindingsView):
    def fill(self) -> None:
        charts = self.result.charts()
        ranking = [chart for chart in charts if chart.ticks]
        if surfaces := self.result.surfaces():
            self.add_tab("Grid", surface_row(surfaces))
            self.add_tab("Curves", PlotRow([c for c in charts if not c.ticks], lead=2))
        if ranking:
            self.add_tab("Ranking", PlotRow(ranking))
        self.add_tables()
        self.add_notes()

    def overlay(self) -> Overlay | None:
        """Each link, by what is lost without it."""
        loss, shown = self.result.loss, Overlay()
        # The run's project follows any renaming; the result's ids are those that it began with.
        refs = dict(zip(self.result.link_ids, (k.ref for k in self.run.project.links), strict=True))
        shown.colours.update({refs[outage.link]: _HARMLESS for outage in self.result.outages})
        harmful = [outage for outage in self.result.outages if outage.loss.mean > 0]
        entries = [(_HARMLESS, "none")] * (len(harmful) < len(shown.colours))
        if harmful:
            losses = np.array([outage.loss.mean for outage in harmful]) * loss.unit.factor
            places, scale = [refs[outage.link] for outage in harmful], Scale("", losses, _RAMP)
            shown.colours.update(scale.colours(places, losses))
            shown.widths.update(zip(places, 2 + 5 * np.sqrt(losses / losses[0]), strict=True))
            shown.notes.update(zip(places[:_MOST_NOTES], map(rounded, losses), strict=False))
            entries += scale.legend.entries
        shown.legends.append(Legend(f"{loss.label} when out", entries))
        return shown if entries else None
