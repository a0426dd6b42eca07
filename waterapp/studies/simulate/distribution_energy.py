"""The pumping energy of a simulated distribution network. Costs are left out if it has no price."""

from typing import Any

from waterapp.formats.table import Share, Table
from waterapp.hydraulics.energy import Energy
from waterapp.project.distribution.schema import DistributionProject
from waterapp.results.measure import amount
from waterapp.wording import rounded


def in_words(project: DistributionProject, energy: Energy) -> str:
    cost = f", which costs {amount(energy.cost, project.unit('money'))}" if energy.cost else ""
    return f"{rounded(energy.kwh)} kWh a day{cost}"


def numbers(energy: Energy) -> dict[str, Any]:
    pumps = {
        id: {"kwh": kwh, "cost": cost, "peak_kw": peak, "running": running}
        for id, kwh, cost, peak, running in energy.pumps
    }
    return {"kwh": energy.kwh, "cost": energy.cost, "pumps": pumps}


def tables(project: DistributionProject, energy: Energy) -> list[Table]:
    if not energy.pumps:
        return []
    money = f" ({symbol})" if (symbol := project.unit("money").symbol) else ""
    header = ["Pump", "Time running", "Peak power (kW)", "Energy (kWh a day)", f"Cost a day{money}"]
    priced, ids = bool(energy.cost), [link.id for link in project.links if link.type == "pump"]
    rows: list[list[Any]] = [
        [id, Share(pump.running), pump.peak_kw, pump.kwh, pump.cost if priced else None]
        for id, pump in zip(ids, energy.pumps, strict=True)
    ]
    if energy.demand_charge:
        rows.append(["Demand charge", None, None, None, energy.demand_charge])
    if len(rows) > 1:
        rows.append(["All together", None, None, energy.kwh, energy.cost if priced else None])
    return [Table("Pumping", header, rows).without_empty_columns()]
