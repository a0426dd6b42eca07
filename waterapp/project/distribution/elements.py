"""The nodes, links, patterns and curves of a distribution network.

Lengths, levels and pressures are in m, diameters in mm, flows in L/s and power in kW.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from waterapp.project.fields import Flag, Name, Number, Part, spec
from waterapp.project.network import Link, Node, Point


def _pattern(help: str, group: str, title: str = "Pattern") -> Any:
    return spec(None, title, help, refers_to="pattern", group=group)


def _level(title: str) -> Any:
    return spec(..., title, "Above the bottom of the tank.", unit="length", low=0, group="Levels")


_TAG = spec("", "Tag", "One word for grouping, such as a zone or a material.", group="Notes")
_COMMENT = spec("", "Comment", group="Notes")
_MINOR_LOSS = spec(0.0, "Minor loss", "Velocity heads lost at fittings.", low=0, group="Hydraulics")
_DEMAND_PATTERN = _pattern("With none, the network's default pattern applies.", "Demand")
_CATEGORY = spec("", "Category", "Who uses the water, such as households.", group="Demand")


class Demand(Part):
    """One of several demands at a junction."""

    demand: Number = spec(0.0, "Base demand", unit="flow", group="Demand")
    pattern: Name | None = _DEMAND_PATTERN
    category: str = _CATEGORY


class Junction(Node):
    """Joins links, and may draw water."""

    type: Literal["junction"] = "junction"
    elevation: Number = spec(0.0, "Elevation", unit="length", group="Hydraulics")
    emitter: Number = spec(
        0.0, "Emitter", "The flow of a nozzle or sprinkler at unit pressure.",
        unit="emitter", low=0, group="Hydraulics",
    )  # fmt: skip
    demand: Number = spec(
        0.0, "Base demand", "A negative demand is an inflow.", unit="flow", group="Demand"
    )
    pattern: Name | None = _DEMAND_PATTERN
    category: str = _CATEGORY
    other_demands: tuple[Demand, ...] = spec(
        (), "Other demands", "Further demands, each with its own pattern.", group="Demand"
    )
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""
    """Comment lines that stand above the element in an .inp file."""

    @property
    def demands(self) -> "tuple[Junction | Demand, ...]":
        return (self, *self.other_demands)

    @property
    def has_demand(self) -> bool:
        return any(part.demand > 0 for part in self.demands)


class Reservoir(Node):
    """A source whose head does not depend on what is drawn from it."""

    type: Literal["reservoir"] = "reservoir"
    head: Number = spec(..., "Head", "The level of the water.", unit="length", group="Hydraulics")
    pattern: Name | None = _pattern("Multiplies the head.", "Hydraulics")
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""

    @property
    def elevation(self) -> float:
        return self.head


class Tank(Node):
    """Stores water, at a level that rises and falls."""

    type: Literal["tank"] = "tank"
    elevation: Number = spec(..., "Elevation", "Of the bottom.", unit="length", group="Levels")
    initial_level: Number = _level("Initial level")
    min_level: Number = _level("Minimum level")
    max_level: Number = _level("Maximum level")
    diameter: Number = spec(..., "Diameter", unit="length", low=0, group="Shape")
    min_volume: Number = spec(
        0.0, "Minimum volume", "Held at the minimum level; 0 takes it from the diameter.",
        unit="volume", low=0, group="Shape",
    )  # fmt: skip
    volume_curve: Name | None = spec(
        None, "Volume curve", "For a tank that is no cylinder.", refers_to="curve", group="Shape"
    )
    overflow: Flag = spec(False, "Can overflow", "If not, a full tank shuts.", group="Shape")
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""


class Pipe(Link):
    """Carries water, and loses head by friction."""

    type: Literal["pipe"] = "pipe"
    length: Number = spec(..., "Length", unit="length", low=0, group="Hydraulics")
    diameter: Number = spec(..., "Diameter", unit="diameter", low=0, group="Hydraulics")
    roughness: Number = spec(
        ..., "Roughness", "Hazen-Williams C, Darcy-Weisbach roughness height or Manning's n.",
        unit="roughness", low=0, group="Hydraulics",
    )  # fmt: skip
    minor_loss: Number = _MINOR_LOSS
    status: Literal["open", "closed", "check_valve"] = spec(
        "open", "Status", "A check valve lets water run from the start to the end only.",
        group="Hydraulics",
    )  # fmt: skip
    leak_area: Number = spec(
        0.0, "Crack area", "For background leakage along the pipe.",
        unit="leak_area", low=0, group="Background leakage",
    )  # fmt: skip
    leak_expansion: Number = spec(
        0.0, "Crack expansion", "How the crack area grows with each metre of pressure.",
        unit="leak_area", low=0, group="Background leakage",
    )  # fmt: skip
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""


class Pump(Link):
    """Adds head, by a curve or at constant power."""

    type: Literal["pump"] = "pump"
    curve: Name | None = spec(
        None, "Head curve", "Head against flow. It takes the place of the power.",
        refers_to="curve", group="Hydraulics",
    )  # fmt: skip
    power: Number | None = spec(
        None, "Power", "Given to the water, where there is no curve.",
        unit="power", low=0, group="Hydraulics",
    )  # fmt: skip
    speed: Number = spec(1.0, "Speed", "Relative to the curve's.", low=0, group="Hydraulics")
    pattern: Name | None = _pattern("Sets the speed over time.", "Hydraulics", "Speed pattern")
    status: Literal["open", "closed"] = spec("open", "Initial status", group="Hydraulics")
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""


class Valve(Link):
    """Limits pressure or flow. Of its settings, only the one for its kind is used."""

    type: Literal["valve"] = "valve"
    kind: Literal["PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV"] = spec(
        ..., "Kind",
        "PRV reduces pressure, PSV sustains it, PBV drops it by a set amount, FCV limits flow,"
        " TCV throttles, GPV follows a head loss curve and PCV is set partly open.",
        group="Hydraulics",
    )  # fmt: skip
    diameter: Number = spec(..., "Diameter", unit="diameter", low=0, group="Hydraulics")
    minor_loss: Number = _MINOR_LOSS
    status: Literal["active", "open", "closed"] = spec(
        "active", "Initial status", "Open and closed override the setting.", group="Hydraulics"
    )
    pressure: Number = spec(
        0.0, "Pressure", "For a PRV, PSV or PBV.", unit="pressure", group="Setting"
    )
    flow: Number = spec(0.0, "Flow", "For an FCV.", unit="flow", group="Setting")
    loss_coefficient: Number = spec(0.0, "Loss coefficient", "For a TCV.", group="Setting")
    opening: Number = spec(0.0, "Opening", "For a PCV.", unit="percent", group="Setting")
    curve: Name | None = spec(
        None, "Curve", "For a GPV, and if wished for a PCV.", refers_to="curve", group="Setting"
    )
    tag: str = _TAG
    comment: str = _COMMENT
    heading: str = ""


VALVE_SETTINGS = {
    "PRV": "pressure", "PSV": "pressure", "PBV": "pressure", "FCV": "flow",
    "TCV": "loss_coefficient", "PCV": "opening", "GPV": "curve",
}  # fmt: skip
"""The field that holds the setting of each kind of valve."""


class Pattern(Part):
    """Multipliers, one for each pattern step, repeated for as long as the run lasts."""

    id: Name
    multipliers: tuple[Number, ...] = spec((1.0,), "Multipliers")
    comment: str = spec("", "Comment")


CurveKind = Literal["pump", "efficiency", "volume", "headloss", "valve", "generic"]

CURVE_AXES: dict[str, tuple[tuple[str, str | None], tuple[str, str | None]]] = {
    "pump": (("Flow", "flow"), ("Head", "length")),
    "efficiency": (("Flow", "flow"), ("Efficiency", "percent")),
    "volume": (("Level", "length"), ("Volume", "volume")),
    "headloss": (("Flow", "flow"), ("Head loss", "length")),
    "valve": (("Opening", "percent"), ("Share of full flow", "percent")),
    "generic": (("X", None), ("Y", None)),
}
"""The title and the dimension of x and of y, for each kind of curve."""


class Curve(Part):
    id: Name
    kind: CurveKind = spec("pump", "Kind", "What the curve is for, which decides its units.")
    points: tuple[Point, ...] = spec((), "Points", "In order of rising x.")
    comment: str = spec("", "Comment")


DistributionNode = Annotated[Junction | Reservoir | Tank, Field(discriminator="type")]
DistributionLink = Annotated[Pipe | Pump | Valve, Field(discriminator="type")]

NODE_TYPES: dict[str, type[Node]] = {"junction": Junction, "reservoir": Reservoir, "tank": Tank}
LINK_TYPES: dict[str, type[Link]] = {"pipe": Pipe, "pump": Pump, "valve": Valve}
