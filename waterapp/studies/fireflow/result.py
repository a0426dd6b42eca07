"""The result of a fire flow study."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from waterapp.formats.table import Table
from waterapp.hydraulics.fire_flow import Hydrant
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Ref
from waterapp.results.blocks import Figure, Section
from waterapp.results.chart import Chart, Curve
from waterapp.results.layers import HARM_RAMP, NODE_RAMP, ByElement, Classes, Colouring, MapLayer
from waterapp.results.measure import Measure, amount, in_units
from waterapp.results.result import Result, Summary
from waterapp.wording import counted, listed


@dataclass(frozen=True, eq=False, kw_only=True)
class FireFlows(Result):
    """Flows are in L/s and pressures in m."""

    project: DistributionProject
    hydrants: list[Hydrant]
    min_pressure: float
    required: float | None
    low: dict[str, float]
    """The pressure of each junction with demand that is under its minimum with no fire."""
    ignore_low: bool
    time: int

    subject, question = "Fire flow", "how much water its hydrants can give"
    keyed_by_node, most_rows_printed = "hydrants low", 20

    @property
    def available(self) -> dict[str, float]:
        return {each.id: each.flow for each in self.hydrants}

    @property
    def limited_by(self) -> dict[str, str | None]:
        return {each.id: each.limited_by for each in self.hydrants}

    @property
    def short(self) -> list[str]:
        """The hydrants that give less than is required."""
        return [each.id for each in self._ranked if each.flow < (self.required or 0)]

    @property
    def _ranked(self) -> list[Hydrant]:
        return sorted(self.hydrants, key=lambda each: each.flow)

    @property
    def _median(self) -> float:
        return float(np.median([each.flow for each in self.hydrants]))

    def _flow(self, flow: float) -> str:
        return amount(flow, self.project.unit("flow"))

    def title(self) -> str:
        return f"Fire flow, least {self._flow(self._ranked[0].flow)}"

    def headline(self) -> str:
        least = amount(self.min_pressure, self.project.unit("pressure"))
        if self.low and not self.ignore_low:
            return (
                f"No hydrant has any flow to spare, since with no fire the pressure is already"
                f" under {least} at {listed(self.low, most=4)}. To see what limits the others, run"
                " it again with 'Ignore low junctions' (--ignore-low)."
            )
        count, sentences = len(self.hydrants), []
        dry = [each.id for each in self.hydrants if not each.flow]
        if count > 1:
            median = self._flow(self._median)
            sentences.append(f"With {least} kept, the median of {count:,} hydrants is {median}.")
        if self.required:
            short = counted(len(self.short), "hydrant") if self.short else "No hydrant"
            verb = "give" if self.short[1:] else "gives"
            sentences.append(f"{short} {verb} less than the {self._flow(self.required)} required.")
        if dry:
            sentences.append(f"Nothing can be drawn at {listed(dry, most=4)}.")
        for id, flow, _, _, by, _ in self._ranked[len(dry) :][:1]:
            cause = {None: "", id: ", limited by its own pressure"}.get(by, f", limited by {by}")
            which = (
                f"The weakest{' of the rest' * bool(dry)}," if count > 1 else f"With {least} kept,"
            )
            sentences.append(f"{which} {id}{',' * (count > 1)} gives {self._flow(flow)}{cause}.")
        return " ".join(sentences)

    def summary(self) -> Summary:
        worst = self._ranked[0]
        figures = [
            Figure("Least fire flow", self._flow(worst.flow), f"at {worst.id}"),
            Figure(
                "Median", self._flow(self._median), f"of {counted(len(self.hydrants), 'hydrant')}"
            ),
        ]
        if self.required:
            under = f"give under {self._flow(self.required)}"
            figures.append(Figure("Hydrants short", f"{len(self.short):,}", under))
        layer = replace(self.layers()[0], notes={Ref("node", worst.id): self._flow(worst.flow)})
        return replace(super().summary(), figures=figures, layer=layer)

    def numbers(self) -> dict[str, Any]:
        return {
            "available": self.available,
            "limited_by": self.limited_by,
            "residual_pressure": {each.id: each.residual for each in self.hydrants},
            "short": self.short,
            "low": self.low,
            "hour": self.time / 3600,
        }

    def batch_row(self) -> dict[str, Any]:
        worst = self._ranked[0]
        return in_units(
            self.project, ("Least fire flow", "flow", worst.flow), ("At", None, worst.id),
            ("Median fire flow", "flow", self._median),
        )  # fmt: skip

    def tables(self) -> list[Table]:
        flow, pressure = self.project.unit("flow"), self.project.unit("pressure")
        header = [
            "Hydrant", Measure("Available", flow).label, "Limited by",
            *(Measure(f"{kind} pressure", pressure).label for kind in ("Static", "Residual")),
        ]  # fmt: skip
        rows = [
            [id, available * flow.factor, by, static * pressure.factor, left * pressure.factor]
            for id, available, static, left, by, _ in self._ranked
        ]
        tables = [Table("Hydrants", header, rows)]
        if limiting := self._limiting().most_common():
            tables.append(Table("Limiting junctions", ["Junction", "Others it limits"], limiting))
        return tables

    def _limiting(self) -> Counter[str]:
        others = (each.limited_by for each in self.hydrants if each.limited_by != each.id)
        return Counter(filter(None, others))

    def charts(self) -> list[Chart]:
        """Without the top twentieth, which lies by the sources and would flatten the rest."""
        unit, count = self.project.unit("flow"), len(self.hydrants)
        flows = np.array([each.flow for each in self._ranked[: count - count // 20]]) * unit.factor
        shares = np.arange(len(flows) + 1) * 100 / count
        curves = [Curve("Available", shares, flows, "steps")]
        if self.required:
            level = np.full(2, self.required * unit.factor)
            curves.append(Curve("Required", shares[[0, -1]], level, "dashed", colour=5))
        across, up = "Share of the hydrants, from the weakest (%)", Measure("Flow", unit).label
        return [Chart("Fire flow", across, up, curves)] if count > 1 else []

    def pages(self) -> list[Section]:
        hydrants, *others = self.tables()
        first = Section(hydrants.title, [hydrants, *self.charts()])
        return [first, *(Section(table.title, [table]) for table in others)]

    def layers(self) -> list[MapLayer]:
        unit = self.project.unit("flow")
        flows = ByElement.of({Ref("node", x.id): x.flow * unit.factor for x in self.hydrants})
        least = self.required * unit.factor if self.required else None
        title = Measure("Fire flow", unit).label
        classes = Classes.geometric(title, flows.values, NODE_RAMP, least=least)
        notes = {
            Ref("node", id): self._flow(flow) + f"\nlimited by {by}" * (by not in (id, None))
            for id, flow, _, _, by, _ in self.hydrants
        }
        caption = "Junctions that were not tried are grey."
        layers = [
            MapLayer(
                "Available fire flow", [Colouring(flows, classes)], notes=notes, caption=caption
            )
        ]
        if limiting := self._limiting():
            counts = {Ref("node", id): count for id, count in limiting.items()}
            classes = Classes.between("Other hydrants limited", (2, 5, 20, 100), HARM_RAMP)
            notes = {ref: f"limits {count:,}" for ref, count in counts.items()}
            colouring = Colouring(ByElement.of(counts), classes)
            layers.append(MapLayer("Limiting junctions", [colouring], notes=notes))
        return layers

    def renamed(self, old: Ref, new_id: str) -> Self:
        result = super().renamed(old, new_id)
        if result is self or old.kind != "node":
            return result
        hydrants = [
            each._replace(limited_by=new_id) if each.limited_by == old.id else each
            for each in result.hydrants
        ]
        return replace(result, hydrants=hydrants)
