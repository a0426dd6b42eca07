"""What is to be sized, within which limits, and against which misfortunes."""

from collections.abc import Mapping
from typing import Literal, Self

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


class TankLevel(Part):
    tank: Name = spec(..., "Tank", refers_to="node")
    level: Number = spec(0.0, "Level", "Above the bottom of the tank.", unit="length", low=0)


class CaseDemand(Part):
    junction: Name = spec(..., "Junction", refers_to="node")
    demand: Number = spec(0.0, "Demand", "In place of all that it draws then.", unit="flow")


class CaseLimit(Part):
    junction: Name = spec(..., "Junction", refers_to="node")
    min: Number = spec(0.0, "Minimum pressure", "In place of the case's.", unit="pressure")


class Loading(Part):
    """A further steady state to be carried. It starts from a moment of the network's own run."""

    name: str = spec("", "Name")
    peak_factor: Number = spec(1.0, "Peak factor", "Multiplies every demand.", low=0)
    fire_flow: Number = spec(
        0.0, "Fire flow", "Drawn at each of the junctions, one at a time.", unit="flow", low=0
    )
    junctions: tuple[Name, ...] = spec((), "Fire junctions", refers_to="node")
    min_pressure: Number = spec(
        0.0, "Minimum pressure", "At the fire and at junctions with demand.", unit="pressure"
    )
    time: Number | None = spec(
        None, "Time", "Into the run. If empty: the start of the first period of highest demand.",
        unit="time", low=0, high=2e9,
    )  # fmt: skip
    closed: tuple[Name, ...] = spec(
        (), "Out of service", "Pumps that are off, and pipes and valves that are shut.",
        refers_to="link",
    )  # fmt: skip
    open: tuple[Name, ...] = spec(
        (), "Running or open", "Pumps that run, and pipes and valves that are fully open.",
        refers_to="link",
    )  # fmt: skip
    tank_levels: tuple[TankLevel, ...] = spec((), "Tank levels")
    demands: tuple[CaseDemand, ...] = spec((), "Demands")
    junction_pressures: tuple[CaseLimit, ...] = spec((), "Pressure at single junctions")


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


class Uncertainty(Part):
    demand_cv: Number = spec(
        0.0, "Demand variation",
        "The coefficient of variation of a factor drawn for each junction.", low=0, high=2,
    )  # fmt: skip
    leaks: Leaks | None = spec(None, "Leaks")


class Design(Part):
    pipes: Literal["all"] | tuple[Name, ...] = spec(
        "all", "Pipes to size", refers_to="link", group="Pipes"
    )
    groups: tuple[Group, ...] = spec((), "Groups", "Pipes that share one size.", group="Pipes")
    keep_existing: Flag = spec(
        False, "Keep existing pipes", "A pipe may stay as it is, for nothing.", group="Pipes"
    )
    diameters: DiameterRange | None = spec(
        None, "Diameter range",
        "Any diameter in it may be chosen. With a catalogue, only its sizes in this range.",
        group="Sizes",
    )  # fmt: skip
    catalogue: tuple[Size, ...] = spec((), "Catalogue", "Sizes and their prices.", group="Sizes")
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
    objective: Objective = spec(Objective(), "Objective", group="Objective")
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
        pipes = [id for group in self.groups for id in group.pipes]
        pipes += () if isinstance(self.pipes, str) else self.pipes
        junctions = [id for loading in self.loadings for id in loading.junctions]
        junctions += [limits.junction for limits in self.junction_pressures]
        return {Ref("link", id) for id in pipes} | {Ref("node", id) for id in junctions}

    def redirected(self, new_ids: Mapping[Ref, str | None]) -> Self:
        """The design with elements under their new ids, or left out where that is None."""

        def moved(kind: Literal["node", "link"], ids: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(new for id in ids if (new := new_ids.get(Ref(kind, id), id)))

        if not self.named() & new_ids.keys():
            return self
        return self.changed(
            pipes=self.pipes if isinstance(self.pipes, str) else moved("link", self.pipes),
            groups=[group.changed(pipes=moved("link", group.pipes)) for group in self.groups],
            loadings=[
                case.changed(junctions=moved("node", case.junctions)) for case in self.loadings
            ],
            junction_pressures=[
                limits.changed(junction=id)
                for limits in self.junction_pressures
                for id in moved("node", (limits.junction,))
            ],
        )
