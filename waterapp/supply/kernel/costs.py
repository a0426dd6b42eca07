"""The kinds of cost that make up the cost of a period."""

TRANSFER, STARTS, PLANNED_DEFICIT, DEFICIT, SPILL = range(5)
LOW_STORAGE, FLOOD, LOW_FLOW, CAPACITY, REVENUE = range(5, 10)

COST_KINDS = {
    "transfer": "Pumping and conveyance",
    "starts": "Pump starts",
    "planned_deficit": "Planned deficits",
    "deficit": "Unplanned deficits",
    "spill": "Spill",
    "low_storage": "Storage below minimum",
    "flood": "Storage in flood space",
    "low_flow": "Flow below minimum",
    "capacity": "Capacity",
    "revenue": "Turbine revenue",
}
"""Each kind's key and title, in the order above. Revenue is counted as a negative cost."""
WEIGHTS = (PLANNED_DEFICIT, DEFICIT, LOW_STORAGE, LOW_FLOW)
"""The kinds that are not money in a project with priorities."""
