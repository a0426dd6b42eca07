"""An invented city with three lakes, and a pump from a fourth, small enough to work by hand."""

from waterapp.project.supply.schema import SupplyProject

CURVE = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)


def lake(id, capacity, x):
    sizes = {"capacity": capacity, "initial_volume": capacity / 2, "inflow": 1}
    return {"id": id, "type": "reservoir", "x": x, "y": 0, **sizes}


def three_lakes(rule=None, stages=(), **more):
    pump = {"id": "Pump", "type": "pump", "from": "Far", "to": "Main", "capacity": 2, "rule": rule}
    city = {"id": "City", "type": "demand", "demand": 5, "deficit_cost": 4, "stages": stages}
    ways = [("A", "Main"), ("B", "Main"), ("C", "B"), ("Main", "City")]
    return SupplyProject.model_validate({
        "time": {"step": "month", "start": "2000-01-01", "periods": 24},
        "nodes": [
            lake("A", 100, 0), lake("B", 60, 100), lake("C", 40, 200), lake("Far", 80, 300),
            {"id": "Main", "type": "junction", "x": 100, "y": 100}, city | {"x": 100, "y": 200},
        ],
        "links": [pump, *({"id": a + b, "type": "channel", "from": a, "to": b} for a, b in ways)],
        **more,
    })  # fmt: skip


def ruled(level=None, **more):
    level = {"monthly": CURVE} if level is None else level
    return three_lakes({"weights": {"A": 1, "B": 1, "C": 1}, "level": level}, **more)
