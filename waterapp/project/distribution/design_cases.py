"""Loading cases: the peaks, fires and outages that a design must carry."""

from waterapp.project.fields import Name, Number, Part, spec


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
    at_time: Number | None = spec(
        None, "Time", "Into the run. If empty: the start of the first period of highest demand.",
        unit="time", low=0, high=2e9,
    )  # fmt: skip
    closed: tuple[Name, ...] = spec(
        (), "Out of service", "Pumps that are off, and pipes and valves that are shut.",
        refers_to="link",
    )  # fmt: skip
    open: tuple[Name, ...] = spec(
        (), "On or open", "Pumps that run, and pipes and valves that are fully open.",
        refers_to="link",
    )  # fmt: skip
    tank_levels: tuple[TankLevel, ...] = spec((), "Tank levels")
    demands: tuple[CaseDemand, ...] = spec((), "Demands")
    junction_pressures: tuple[CaseLimit, ...] = spec((), "Pressure at single junctions")

    @property
    def time(self) -> float | None:
        """A key of this name would be saved even when empty, so the key is `at_time`."""
        return self.at_time

    def named_junctions(self) -> list[str]:
        """The junctions that it names."""
        rows: list[CaseDemand | CaseLimit] = [*self.demands, *self.junction_pressures]
        return [*self.junctions, *(row.junction for row in rows)]
