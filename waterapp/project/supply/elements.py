"""The nodes, links and rules of a supply network."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from waterapp.project.fields import Flag, Name, Number, Whole, spec
from waterapp.project.network import Link, Node
from waterapp.project.supply.limits import LONGEST_DELAY, DeficitTier, Licence, SharedLimit, Split
from waterapp.project.supply.planning import Option
from waterapp.project.supply.policy_parts import Donor as Donor
from waterapp.project.supply.policy_parts import Stage as Stage
from waterapp.project.supply.policy_parts import ThresholdRule as ThresholdRule
from waterapp.project.supply.policy_parts import WaterValues as WaterValues
from waterapp.project.supply.quantity import Quantity


def _price(title: str, help: str, group: str, default: Any = 0.0) -> Any:
    return spec(default, title, help, unit="price", low=0, group=group)


def _priority(title: str, instead_of: str, group: str) -> Any:
    help = f"In place of {instead_of}: a rank. All that is ranked 1 is served before any of 2."
    return spec(None, title, help, low=1, high=99, group=group)


RANKED_PRICES = {
    "priority": "deficit_cost",
    "min_flow_priority": "min_flow_penalty",
    "min_volume_priority": "min_volume_penalty",
}
"""Each field that holds a rank, and the price that it stands in for."""

_OPTION = spec(
    None, "Option", "A work that a plan may build. It does not exist outside a plan.", group="Plan"
)
_INFLOW = spec(
    0.0, "Inflow", "Natural inflow. A negative value is a loss.", unit="flow", group="Water"
)
_SPILL_COST = _price("Spill cost", "The cost of each unit spilled.", "Spill")
_CAPACITY_COST = _price(
    "Capacity cost",
    "Paid every period for each unit of capacity. With the capacity as a variable, the optimiser"
    " chooses how much to build.",
    "Costs",
)
_SPILL_TO = spec(
    None, "Spill to", "The node that receives spilled water. With none, it leaves the system.",
    refers_to="node", group="Spill",
)  # fmt: skip


class Reservoir(Node):
    """Stores water from one period to the next."""

    type: Literal["reservoir"] = "reservoir"
    capacity: Quantity = spec(..., "Capacity", unit="volume", low=0, group="Water")
    initial_volume: Number = spec(..., "Initial volume", unit="volume", low=0, group="Water")
    final_volume: Quantity | None = spec(
        None, "Final volume",
        "The least to hold when the record ends. With one, the optimiser plans for the record's"
        " span, from the initial volumes, and not for the long run.",
        unit="volume", low=0, group="Water",
    )  # fmt: skip
    inflow: Quantity = _INFLOW
    evaporation: Quantity = spec(
        0.0, "Evaporation", "The share of the starting volume that is lost in a period.",
        unit="share", low=0, high=1, group="Water",
    )  # fmt: skip
    shape: tuple[tuple[Number, Number, Number], ...] | None = spec(
        None, "Shape", "Rows of volume, level in m and area in km², with straight lines between.",
        group="Surface",
    )  # fmt: skip
    net_evaporation: Quantity = spec(
        0.0, "Net evaporation", "Lost from the area as the period starts. Rain is negative.",
        unit="depth", group="Surface",
    )  # fmt: skip
    min_volume: Quantity = spec(
        0.0, "Minimum volume", "A reserve that is drawn on only at its penalty.",
        unit="volume", low=0, group="Reserve and flood space",
    )  # fmt: skip
    min_volume_penalty: Quantity = _price(
        "Penalty below minimum", "For each unit below the minimum at the end of a period.",
        "Reserve and flood space",
    )  # fmt: skip
    min_volume_priority: Whole | None = _priority(
        "Priority of minimum", "that penalty", "Reserve and flood space"
    )
    flood_volume: Quantity | None = spec(
        None, "Flood volume", "The space above this volume is kept free for floods.",
        unit="volume", low=0, group="Reserve and flood space",
    )  # fmt: skip
    flood_penalty: Quantity = _price(
        "Penalty above flood volume", "For each unit above it at the end of a period.",
        "Reserve and flood space",
    )  # fmt: skip
    storage_value: Quantity = _price(
        "Value of stored water",
        "What a unit kept for later is worth. It steers releases and is not counted as a cost.",
        "Reserve and flood space",
    )
    spill_cost: Quantity = _SPILL_COST
    spill_to: Name | None = _SPILL_TO
    capacity_cost: Quantity = _CAPACITY_COST
    water_values: WaterValues | None = spec(
        None, "Water values", "What stored water is worth, by volume and month.",
        group="Water values",
    )  # fmt: skip
    option: Option | None = _OPTION


class Junction(Node):
    """Joins links, or takes in a river. It stores nothing."""

    type: Literal["junction"] = "junction"
    inflow: Quantity = _INFLOW
    spill_cost: Quantity = _SPILL_COST
    spill_to: Name | None = _SPILL_TO


class Demand(Node):
    """A town, an industry or farms."""

    type: Literal["demand"] = "demand"
    demand: Quantity = spec(..., "Demand", unit="flow", low=0, group="Water")
    deficit_cost: Quantity = _price(
        "Deficit cost", "For each unit short, beyond any planned deficit.", "Shortage", ...
    )
    planned_deficit_share: Quantity = spec(
        0.0, "Planned deficit", "The share of the demand that can be cut at the lower cost.",
        unit="share", low=0, high=1, group="Shortage",
    )  # fmt: skip
    planned_deficit_cost: Quantity = _price(
        "Planned deficit cost", "For each unit short within the planned share.", "Shortage"
    )
    deficit_tiers: tuple[DeficitTier, ...] = spec(
        (), "Deficit tiers", "Higher costs for the deeper parts of a deficit.", group="Shortage"
    )
    squared_deficit_cost: Quantity = spec(
        0.0, "Squared deficit cost", "This times the square of a period's deficit is added.",
        unit="squared_price", low=0, group="Shortage",
    )  # fmt: skip
    priority: Whole | None = _priority("Priority", "a deficit cost", "Shortage")
    return_share: Quantity = spec(
        0.0, "Return flow", "The share of what is delivered that comes back.",
        unit="share", low=0, high=1, group="Return flow",
    )  # fmt: skip
    return_to: Name | None = spec(
        None, "Return to", "The node at which it comes back.", refers_to="node", group="Return flow"
    )
    return_delay: Whole = spec(
        0, "Return delay", "It comes back so many periods later.",
        unit="periods", low=0, high=LONGEST_DELAY, group="Return flow",
    )  # fmt: skip
    stages: tuple[Stage, ...] = spec(
        (), "Drought stages", "Cuts while storage is low. The deepest cut in force applies.",
        group="Drought stages",
    )  # fmt: skip
    growth: Number = spec(
        0.0, "Growth", "A share a year. In year k of a plan the demand is times (1 + growth)ᵏ.",
        unit="share", low=-0.5, high=0.5, group="Plan",
    )  # fmt: skip
    forecast: tuple[tuple[Whole, Number], ...] = spec(
        (), "Forecast",
        "In place of growth: rows of a calendar year and a factor on the demand, with straight"
        " lines between.",
        group="Plan",
    )  # fmt: skip

    @model_validator(mode="before")
    @classmethod
    def _needs_no_price_beside_another_measure(cls, data: Any) -> Any:
        others = ("priority", "squared_deficit_cost", "deficit_tiers")
        if isinstance(data, dict) and any(data.get(key) for key in others):
            return {"deficit_cost": 0.0, **data}
        return data


class Source(Node):
    """Wells, desalination or a neighbour: gives what its links take."""

    type: Literal["source"] = "source"
    max_yield: Quantity | None = spec(
        None, "Yield", "The most that all its links can take together. With none, any amount.",
        unit="flow", low=0, group="Water",
    )  # fmt: skip


class Outlet(Node):
    """The sea: takes what it is given."""

    type: Literal["outlet"] = "outlet"


class Conveyance(Link):
    """What every link of a supply network has."""

    capacity: Quantity | None = spec(
        None, "Capacity", "With none, the flow has no limit.", unit="flow", low=0, group="Flow"
    )
    cost: Quantity = spec(
        0.0, "Cost", "The cost of each unit carried.", unit="price", group="Costs"
    )
    capacity_cost: Quantity = _CAPACITY_COST
    min_flow: Quantity = spec(
        0.0, "Minimum flow", "A flow to keep up, such as for a river's ecology.",
        unit="flow", low=0, group="Flow",
    )  # fmt: skip
    min_flow_penalty: Quantity = _price(
        "Penalty below minimum", "For each unit short of the minimum flow.", "Flow"
    )
    min_flow_priority: Whole | None = _priority("Priority of minimum", "that penalty", "Flow")
    loss: Quantity = spec(
        0.0, "Loss", "The share of what enters that does not arrive.",
        unit="share", low=0, high=1, group="Loss",
    )  # fmt: skip
    loss_to: Name | None = spec(
        None, "Loss to", "The node that gets it in the next period. With none, it is gone.",
        refers_to="node", group="Loss",
    )  # fmt: skip
    licence: Licence | None = spec(
        None, "Licence", "The most that may enter in a year, a season or a rolling window.",
        group="Limits",
    )  # fmt: skip
    split: Split | None = spec(
        None, "Fixed split", "It carries a fixed multiple of another link's flow.", group="Limits"
    )
    shared_limit: SharedLimit | None = spec(
        None, "Shared limit", "A limit on this link and some others together.", group="Limits"
    )
    option: Option | None = _OPTION
    rule: ThresholdRule | None = spec(
        None, "Rule", "A link with a rule is temporary: it carries water only while it is on.",
        group="Rule",
    )  # fmt: skip


class Channel(Conveyance):
    """A river, canal or main."""

    type: Literal["channel"] = "channel"
    delay: Whole = spec(
        0, "Travel time", "What enters arrives so many periods later.",
        unit="periods", low=0, high=LONGEST_DELAY, group="Flow",
    )  # fmt: skip
    look_ahead: Flag = spec(
        True, "Send ahead of need",
        "With a travel time: plan for what will be wanted when the water arrives. Otherwise only"
        " the link's own cost and minimum flow decide what enters.",
        group="Flow",
    )  # fmt: skip


class Pump(Conveyance):
    """A pumped transfer."""

    type: Literal["pump"] = "pump"
    idle_penalty: Quantity | None = _price(
        "Idle penalty",
        "Above the cost, it makes a pump that is on run at capacity. It is not counted as a cost."
        " If empty: 0 without a rule, and just above the cost with one.",
        "Costs",
        None,
    )
    start_cost: Quantity = spec(
        0.0, "Start cost", "Paid each time the pump starts.", unit="money", low=0, group="Costs"
    )


class Turbine(Conveyance):
    """A link that earns from what it carries."""

    type: Literal["turbine"] = "turbine"
    revenue: Quantity = spec(
        0.0, "Revenue", "Earned for each unit carried.", unit="price", group="Costs"
    )
    energy_price: Quantity = spec(
        0.0, "Energy price", "Earned for each MWh.", unit="energy_price", group="Hydropower"
    )
    efficiency: Quantity = spec(0.9, "Efficiency", unit="share", low=0, high=1, group="Hydropower")
    tailwater: Quantity = spec(
        0.0, "Tailwater level",
        "The head is the level of its reservoir as the period starts, less this.",
        unit="level", group="Hydropower",
    )  # fmt: skip
    head: Quantity | None = spec(
        None, "Fixed head", "In place of that, such as for a weir on a river.",
        unit="level", low=0, group="Hydropower",
    )  # fmt: skip


SupplyNode = Annotated[Reservoir | Junction | Demand | Source | Outlet, Field(discriminator="type")]
SupplyLink = Annotated[Channel | Pump | Turbine, Field(discriminator="type")]

NODE_TYPES: dict[str, type[Node]] = {
    "reservoir": Reservoir,
    "demand": Demand,
    "junction": Junction,
    "source": Source,
    "outlet": Outlet,
}
LINK_TYPES: dict[str, type[Link]] = {"channel": Channel, "pump": Pump, "turbine": Turbine}
