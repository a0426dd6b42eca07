"""Small supply networks for tests, written as they are in files."""

import json
from pathlib import Path

import numpy as np

from waterapp.project.files import load, loads
from waterapp.project.network import Ref

CASES = Path(__file__).parents[1] / "cases"


def case(name):
    return load(CASES / f"{name}.json")


def network(*elements, periods=1, step="month", start="2001-01-01", **more):
    data = {
        "format": "waterapp",
        "version": 1,
        "kind": "supply",
        "name": "Test",
        "time": {"step": step, "start": start, "periods": periods},
        "nodes": [element for element in elements if "from" not in element],
        "links": [element for element in elements if "from" in element],
    }
    return loads(json.dumps(data | more))


def lake(id="Lake", capacity=100, volume=50, **more):
    return {"id": id, "type": "reservoir", "capacity": capacity, "initial_volume": volume} | more


def town(id="Town", demand=10, deficit_cost=4, **more):
    return {"id": id, "type": "demand", "demand": demand, "deficit_cost": deficit_cost} | more


def node(id, type, **more):
    return {"id": id, "type": type} | more


def link(start, end, type="channel", id=None, **more):
    return {"id": id or f"{start}>{end}", "type": type, "from": start, "to": end} | more


def threshold(level, off_level=None, **weights):
    rule = {"type": "threshold", "weights": weights or {"Lake": 1}, "level": level}
    return rule | ({} if off_level is None else {"off_level": off_level})


def with_water_values(project, seed):
    """Random ones for most reservoirs, at prices near the project's own."""
    rng = np.random.default_rng(seed)
    costs = [n.deficit_cost for n in project.nodes if n.type == "demand"]
    top = max([cost for cost in costs if isinstance(cost, float)] + [1e-3])
    nodes = list(project.nodes)
    for index, each in enumerate(nodes):
        if each.type == "reservoir" and (index < 3 or rng.random() < 0.8):
            prices = [float(f"{top * share:.2g}") for share in (0.7, 0.2, 0.03)]
            levels = np.sort(rng.random((3, 12)), axis=0).tolist()
            nodes[index] = each.changed(water_values={"prices": prices, "levels": levels})
    return project.changed(nodes=nodes)


def with_curves(project, seed):
    """Random donors, drought stages, and levels that are profiles with a variable."""
    rng = np.random.default_rng(seed)
    lakes = [each.id for each in project.nodes if each.type == "reservoir"]

    def level():
        return {"monthly": rng.random(12).tolist(), "shift": [0, {"variable": "wave"}]}

    def some():
        return rng.choice(lakes, rng.integers(1, len(lakes) + 1), replace=False).tolist()

    def stage():
        return {"reservoirs": some(), "level": level(), "off_level": level(), "cut": level()}

    def ruled(link):
        donor = {"reservoirs": some(), "margin": rng.uniform(-0.5, 0.1), "min_level": 0.1}
        return link.changed(rule=link.rule.changed(level=level(), donor=donor))

    return project.changed(
        variables=project.variables | {"wave": {"value": 0.3, "min": -1, "max": 1}},
        nodes=[
            n.changed(stages=[stage(), stage()]) if n.type == "demand" else n for n in project.nodes
        ],
        links=[ruled(link) if link.rule else link for link in project.links],
    )


def with_river_parts(project, seed):
    """Random shapes, formulas, hydropower, losses, returns, delays, licences, tiers and splits."""
    rng = np.random.default_rng(seed)
    odds = rng.choice([0, 0.3, 0.6], size=16)
    lakes, towns = ([n.id for n in project.nodes if n.type == t] for t in ("reservoir", "demand"))
    holders = [n.id for n in project.nodes if n.type in ("reservoir", "junction")]
    size = max(abs(x) for x in project.series[project.find(Ref("node", "R0")).inflow.series]) / 40

    def maybe(part, **fields):
        return fields if rng.random() < odds[part] else {}

    def pick(items):
        return items[rng.integers(len(items))]

    def share():
        if rng.random() < 0.8:
            return pick([0.05, 0.1, 0.25, 0.5, 0.8])
        return {"monthly": (0.1 * rng.integers(0, 6, 12)).tolist()}

    def formula():
        points = [[size * x, size * rng.uniform(0, 40)] for x in (0, 30, 120)]
        curve, held = {"curve": points, "of": pick(lakes)}, {"volume": pick(lakes)}
        part = {"product": [{"sum": [held, {"inflow": pick(holders)}]}, 0.2]}
        return pick([curve, part, {"least": [curve, part]}, {"quotient": [held, 4]}])

    def licence(others):
        kinds = [
            {"reset_month": 4},
            {"window": 3},
            {"months": 3},
            {"reset_month": 2, "end_month": 5},
        ]
        return {"volume": size * rng.uniform(0, 60), **pick(kinds), **maybe(13, links=others)}

    nodes, links = [], []
    for each in project.nodes:
        if each.type == "reservoir":
            area = 1000 * size / 50
            shape = [[0, 100, 0.1 * area], [50 * size, 120, 0.7 * area], [200 * size, 135, area]]
            each = each.changed(shape=shape, **maybe(0, net_evaporation=pick([-40, 150])))
        elif each.type == "demand":
            price = each.deficit_cost if isinstance(each.deficit_cost, float) else 1.0
            delay = pick([0, 0, 1, 2])
            back = {
                "return_to": pick([*holders, "Sea", *towns * bool(delay)]),
                "return_delay": delay,
            }
            tiers = [{"above": 0.6, "cost": 3 * price}, {"above": 0.1, "cost": price}]
            each = each.changed(
                **maybe(1, return_share=share(), **back), **maybe(2, demand=formula()),
                **maybe(3, deficit_tiers=tiers),
                **maybe(4, squared_deficit_cost=price / size / 64),
            )  # fmt: skip
        elif each.type == "source":
            each = each.changed(**maybe(5, max_yield=size * 7))
        nodes.append(each)
    for each in project.links:
        others = [pick([other.id for other in project.links if other is not each])]
        fields = maybe(6, loss=share(), **maybe(7, loss_to=pick([*holders, *towns])))
        fields |= maybe(8, capacity=formula()) | maybe(9, licence=licence(others))
        if rng.random() < 0.3:
            fields |= maybe(10, split={"link": others[0], "ratio": pick([0.5, 2])})
            fields |= maybe(11, shared_limit={"links": others, "max_flow": size * 12})
        if each.type == "channel":
            fields |= maybe(12, delay=pick([1, 1, 2]), **maybe(15, look_ahead=False))
        elif each.type == "turbine" and each.from_node in lakes:
            fields |= maybe(14, energy_price=1e-3, tailwater=110)
        links.append(each.changed(**fields))
    return project.changed(nodes=nodes, links=links)


def random_network(seed, periods=8):
    """Loops, parallel links, zero capacities, equal costs, losses, and costs from 1e-4 to 1e6."""
    rng = np.random.default_rng(seed)
    scale = float(rng.choice([1e-2, 1, 1, 1e6]))
    palette = [0.0, 0.0, *(float(f"{10**power:.2g}") for power in rng.uniform(-4, 6, size=3))]
    palette += [1e-4, 1e6] if rng.random() < 0.5 else []
    series = {}

    def varying(draw):
        if rng.random() < 0.75:
            return draw()
        series[name := f"s{len(series)}"] = [draw() for _ in range(periods)]
        return {"series": name}

    def price():
        return varying(lambda: float(rng.choice(palette)))

    def amount(most):
        return varying(lambda: scale * float(rng.choice([0, most / 2, rng.uniform(0, most)])))

    def inflow():
        series[name := f"s{len(series)}"] = (scale * rng.uniform(-15, 40, periods)).tolist()
        return {"series": name}

    def sometimes(**fields):
        return fields if rng.random() < 0.4 else {}

    lakes = [f"R{i}" for i in range(rng.integers(1, 5))]
    holders = lakes + [f"J{i}" for i in range(rng.integers(0, 4))]
    towns = [f"D{i}" for i in range(rng.integers(1, 4))]
    elements = [node("Wells", "source"), node("Sea", "outlet")]
    for index, id in enumerate(holders):
        spill = sometimes(spill_to=str(rng.choice([*holders[index + 1 :], "Sea"])))
        common = {"inflow": inflow()} | spill | sometimes(spill_cost=price())
        if id in lakes:
            capacity = amount(200)
            first = series[capacity["series"]][0] if isinstance(capacity, dict) else capacity
            common |= sometimes(min_volume=amount(80), min_volume_penalty=price())
            common |= sometimes(flood_volume=amount(150), flood_penalty=price())
            common |= sometimes(storage_value=price()) | sometimes(evaporation=0.03)
            elements.append(lake(id, capacity, first * float(rng.random()), **common))
        else:
            elements.append(node(id, "junction", **common))
    ends = [(str(rng.choice(lakes)), id) for id in towns]
    for id in towns:
        planned = sometimes(planned_deficit_share=0.25, planned_deficit_cost=price())
        elements.append(town(id, amount(60), price(), **planned))
    for _ in range(rng.integers(2, 14)):
        start = str(rng.choice([*holders, *holders, "Wells", towns[0]]))
        end = str(rng.choice([id for id in (*holders, *towns, "Sea") if id != start]))
        ends += [(start, end)] * int(rng.choice([1, 1, 2]))
    for index, (start, end) in enumerate(ends):
        type = str(rng.choice(["channel", "channel", "pump", "turbine"]))
        fields = {"cost": price()} | sometimes(min_flow=amount(15), min_flow_penalty=price())
        if type != "channel" or rng.random() < 0.5:
            fields["capacity"] = amount(40)
        if type == "pump":
            fields |= sometimes(idle_penalty=price()) | sometimes(start_cost=price())
        if type == "turbine":
            fields["revenue"] = price()
        weights = {id: float(rng.uniform(0.1, 1)) for id in lakes[: rng.integers(1, 3)]}
        fields |= sometimes(rule=threshold(float(rng.random()), float(rng.random()), **weights))
        elements.append(link(start, end, type, f"L{index}", **fields))
    return network(*elements, periods=periods, series=series)
