"""What is to be sized, within which limits, and against which misfortunes."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from waterapp.project.distribution.design_cases import Loading
from waterapp.project.fields import Flag, Name, Number, Part, Whole, spec
from waterapp.project.network import Ref


class DiameterRange(Part):
    min: Number = spec(50.0, "Smallest diameter", unit="diameter", low=0)
    max: Number = spec(600.0, "Largest diameter", unit="diameter", low=0)


class Size(Part):
    """A row of the price list."""

    diameter: Number = spec(
        ..., "Diameter", "Inside the pipe. 0 means not built.", unit="diameter", low=0
    )
    cost: Number = spec(..., "Price", "Laid, for each unit of length.", unit="price", low=0)
    roughness: Number | None = spec(
        None, "Roughness", "Of the new pipe. If empty: that of the pipe that is there.",
        unit="roughness", low=0,
    )  # fmt: skip


class Lining(Part):
    """A row of the price list for cleaning or lining. Rows with one name are one method."""

    name: str = spec("Clean", "Method", "A pipe takes the method's smallest row that it fits.")
    diameter: Number = spec(..., "Up to", "The widest pipe at this price.", unit="diameter", low=0)
    cost: Number = spec(..., "Price", "For each unit of length.", unit="price", low=0)
    roughness: Number = spec(..., "Roughness", "Afterwards.", unit="roughness", low=0)
    thickness: Number = spec(
        0.0, "Thickness", "Of the lining. The bore loses twice this.", unit="diameter", low=0
    )


class PipeClass(Part):
    """Pipes that are alike in what works cost, which are possible, and how often they break."""

    name: str = spec("", "Name")
    pipes: tuple[Name, ...] = spec((), "Pipes", refers_to="link")
    price_factor: Number = spec(1.0, "Price factor", "Multiplies the price of every work.", low=0)
    replace: Flag = spec(True, "Replace", "Whether a pipe that is kept may be replaced.")
    line: Flag = spec(True, "Clean or line")
    duplicate: Flag = spec(True, "Duplicate")
    break_rate: Number | None = spec(
        None, "Breaks a km and year", "If empty: the overall rate.", low=0, high=1000
    )


class PressureLimits(Part):
    min: Number | None = spec(
        None, "Minimum pressure", "At junctions with demand; the others need 0.", unit="pressure"
    )
    max: Number | None = spec(None, "Maximum pressure", "At every junction.", unit="pressure")


class JunctionLimits(Part):
    """Limits that take the place of the overall ones at one junction."""

    junction: Name = spec(..., "Junction", refers_to="node")
    min: Number | None = spec(None, "Minimum pressure", unit="pressure")
    max: Number | None = spec(None, "Maximum pressure", unit="pressure")


class Group(Part):
    """Pipes that share one size."""

    name: str = spec("", "Name")
    pipes: tuple[Name, ...] = spec((), "Pipes", refers_to="link")


class ServicePressure(Part):
    min: Number = spec(0.0, "No supply below", unit="pressure", low=0)
    required: Number = spec(15.0, "Full supply above", unit="pressure", low=0)


class Objective(Part):
    """Weights. If all are 0, the price is minimised, or without prices the sum of diameters."""

    pipe_cost: Number = spec(0.0, "Price of the pipes", "The weight of their price.", low=0)
    unmet_volume: Number = spec(0.0, "Unmet demand", "The weight of each m³ short.", low=0)
    diameter_sum: Number = spec(0.0, "Sum of diameters", "The weight of each m.", low=0)


class Leaks(Part):
    max_count: Whole = spec(
        6, "Most leaks", "From 0 to this many pipes leak in a run.", low=0, high=1e6
    )
    start_hours: tuple[Number, Number] = spec(
        (1.0, 6.0), "Start between", "All leaks begin at one time in this span.", unit="hours"
    )
    repair_hours_each: Number = spec(
        4.0, "Repair time a leak", "Leaks last on average this long, times their number.",
        unit="hours", low=0, high=1e6,
    )  # fmt: skip
    diameter_ratio: Number = spec(
        0.3, "Size of a hole", "Its diameter over the pipe's.", low=0, high=1
    )


class Breaks(Part):
    rate: Number = spec(0.3, "Breaks a km and year", "Of pipes as they are.", low=0, high=1000)
    renewed_rate: Number = spec(
        0.03, "The same, when new", "Of pipes that are replaced or newly laid.", low=0, high=1000
    )
    hole_diameter: Number = spec(
        50.0, "Diameter of the hole", "In any pipe.", unit="diameter", low=0, high=1e4
    )
    repair_hours: Number = spec(8.0, "Time to repair", unit="hours", low=0, high=1e6)


class EnergyCost(Part):
    """Pumping over the life of the works, which is added to their price."""

    years: Whole = spec(30, "Life in years", low=1, high=1000)
    discount_rate: Number = spec(0.04, "Discount rate", "A year: 0.04 is 4%.", low=0, high=1)
    price: Number | None = spec(
        None, "Price of a kWh", "If empty: the prices in the network's [ENERGY] section.", low=0
    )

    @property
    def present_days(self) -> float:
        """The present cost of paying 1 a day. Year k, counted from 0, is divided by (1 + r)ᵏ."""
        return 365 * sum((1 + self.discount_rate) ** -year for year in range(self.years))


class Uncertainty(Part):
    demand_cv: Number = spec(
        0.0, "Demand variation",
        "The coefficient of variation of a factor drawn for each junction.", low=0, high=2,
    )  # fmt: skip
    leaks: Leaks | None = spec(None, "Leaks")
    breaks: Breaks | None = spec(None, "Breaks", "With them, unmet demand is that of a year.")


class Design(Part):
    pipes: Literal["all"] | tuple[Name, ...] = spec(
        "all", "Pipes to size", refers_to="link", group="Pipes"
    )
    groups: tuple[Group, ...] = spec((), "Groups", "Pipes that share one size.", group="Pipes")
    keep_existing: Flag = spec(
        False, "Keep existing pipes", "A pipe may stay as it is, for nothing.", group="Pipes"
    )
    allow_smaller: Flag = spec(
        False, "Allow smaller pipes", "A pipe that could be kept may be made smaller, or closed.",
        group="Pipes",
    )  # fmt: skip
    pipe_classes: tuple[PipeClass, ...] = spec((), "Classes of pipe", group="Pipes")
    diameters: DiameterRange | None = spec(
        None, "Diameter range",
        "Any diameter in it may be chosen. With a catalogue, only its sizes in this range.",
        group="Sizes",
    )  # fmt: skip
    catalogue: tuple[Size, ...] = spec((), "Catalogue", "Sizes and their prices.", group="Sizes")
    linings: tuple[Lining, ...] = spec((), "Cleaning and lining", group="Sizes")
    duplicates: tuple[Size, ...] = spec(
        (), "Duplicates", "Pipes that may be laid beside one that is kept.", group="Sizes"
    )
    currency: str = spec("", "Currency", group="Sizes")
    pressure: PressureLimits = spec(
        PressureLimits(), "Pressure", "Holds all through a run with mean demands and no leaks.",
        group="Limits",
    )  # fmt: skip
    junction_pressures: tuple[JunctionLimits, ...] = spec(
        (), "Pressure at single junctions", group="Limits"
    )
    max_velocity: Number | None = spec(
        None, "Maximum velocity", "In the sized pipes.", unit="velocity", low=0, group="Limits"
    )
    max_cost: Number | None = spec(
        None, "Budget", "The most that the pipes may cost.", unit="money", low=0, group="Limits"
    )
    loadings: tuple[Loading, ...] = spec(
        (), "Loading cases", "Peaks and fires, each with its own minimum pressure.", group="Limits"
    )
    sustainable: Flag = spec(
        True, "Must last 14 days",
        "With the patterns repeated, pressures hold wherever they do today, and no tank empties"
        " that does not today.", group="Limits",
    )  # fmt: skip
    objective: Objective = spec(Objective(), "Objective", group="Objective")
    energy: EnergyCost | None = spec(None, "Pumping energy", group="Objective")
    service_pressure: ServicePressure = spec(
        ServicePressure(), "Service pressure",
        "Decides what demand is unmet, unless the network is pressure-driven itself.",
        group="Objective",
    )  # fmt: skip
    uncertainty: Uncertainty | None = spec(None, "Uncertainty", group="Uncertainty")

    @property
    def weights(self) -> Objective:
        if self.objective != Objective():
            return self.objective
        return Objective(pipe_cost=1) if self.catalogue else Objective(diameter_sum=1)

    @property
    def sizes(self) -> list[Size]:
        """The catalogue's sizes that may be chosen, from the smallest."""
        span = self.diameters
        return [
            size
            for size in sorted(self.catalogue, key=lambda size: size.diameter)
            if not span or not size.diameter or span.min <= size.diameter <= span.max
        ]

    def named(self) -> set[Ref]:
        """Every element that the design names."""
        links = [id for group in self.groups for id in group.pipes]
        links += [id for each in self.pipe_classes for id in each.pipes]
        links += () if isinstance(self.pipes, str) else self.pipes
        nodes = [limits.junction for limits in self.junction_pressures]
        for case in self.loadings:
            links += (*case.closed, *case.open)
            nodes += (*case.named_junctions(), *(each.tank for each in case.tank_levels))
        return {Ref("link", id) for id in links} | {Ref("node", id) for id in nodes}

    def redirected(self, new_ids: Mapping[Ref, str | None]) -> Self:
        """The design with elements under their new ids, or left out where that is None."""

        def moved(kind: Literal["node", "link"], ids: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(new for id in ids if (new := new_ids.get(Ref(kind, id), id)))

        def rows(parts: tuple[Any, ...], key: str = "junction") -> list[Part]:
            return [
                part.changed(**{key: id})
                for part in parts
                for id in moved("node", (getattr(part, key),))
            ]

        if not self.named() & new_ids.keys():
            return self
        return self.changed(
            pipes=self.pipes if isinstance(self.pipes, str) else moved("link", self.pipes),
            groups=[group.changed(pipes=moved("link", group.pipes)) for group in self.groups],
            pipe_classes=[x.changed(pipes=moved("link", x.pipes)) for x in self.pipe_classes],
            loadings=[
                case.changed(
                    junctions=moved("node", case.junctions),
                    closed=moved("link", case.closed),
                    open=moved("link", case.open),
                    tank_levels=rows(case.tank_levels, "tank"),
                    demands=rows(case.demands),
                    junction_pressures=rows(case.junction_pressures),
                )
                for case in self.loadings
            ],
            junction_pressures=rows(self.junction_pressures),
        )
