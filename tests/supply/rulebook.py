"""If–then rules for tests, written as they are in files."""

import json

import numpy as np

from tests.supply.networks import random_network
from waterapp.project.files import dumps, loads


def rule(id, condition, *actions, otherwise=(), **more):
    return {"id": id, "if": condition, "then": actions, "else": otherwise} | more


def reading(type, of, operator, value, **more):
    return {"type": type, "of": of.split("+"), "is": operator, "value": value} | more


def group(type, *conditions):
    return {"type": type, "conditions": conditions}


def season(first, last, unit="month"):
    return {"type": "season", "unit": unit, "first": first, "last": last}


def period(operator, value):
    return {"type": "period", "is": operator, "value": value}


def flag(name, to=None):
    return {"type": "flag", "name": name} | ({} if to is None else {"to": to})


def act(type, of, to=None, **more):
    return {"type": type, "of": of.split("+"), "by" if type == "restrict" else "to": to} | more


def with_rules(project, *rules, **more):
    return loads(json.dumps(json.loads(dumps(project)) | {"rules": rules} | more))


def random_ruled_network(seed, periods=10):
    """A random network, under rules that use every reading and every action."""
    project, rng = random_network(seed, periods), np.random.default_rng(seed)
    size = max(abs(x) for n in project.nodes[2:3] for x in project.series[n.inflow.series])

    def pick(*types):
        ids = [each.id for each in (*project.nodes, *project.links) if each.type in types]
        return "+".join(dict.fromkeys(map(str, rng.choice(ids, rng.integers(1, 3)))))

    def condition(depth):
        operator, links = str(rng.choice(["<", ">="])), pick("channel", "pump", "turbine")
        if depth and rng.random() < 0.5:
            type = str(rng.choice(["and", "or", "not"]))
            return group(type, condition(depth - 1), condition(depth - 1))
        return [
            reading("share", pick("reservoir"), operator, rng.random()),
            reading("volume", pick("reservoir"), operator, size * rng.random()),
            reading("inflow", pick("reservoir", "junction"), operator, size * rng.random()),
            reading("flow", links, operator, size * rng.random() / 4),
            reading("deficit", pick("demand"), operator, size * rng.random() / 4),
            season(int(rng.integers(1, 13)), int(rng.integers(1, 13))),
        ][rng.integers(6)]

    def action():
        links = pick("channel", "pump", "turbine")
        amount = None if rng.random() < 0.3 else size * rng.random()
        return [
            act("switch", links, str(rng.choice(["on", "off", "normal"]))),
            act("capacity", links, amount),
            act("release", links, amount, penalty=float(rng.choice([0.01, 3, 2000]))),
            act("restrict", pick("demand"), float(rng.choice([0, 1, 0.25, rng.random()]))),
        ][rng.integers(4)]

    rules = [
        rule(f"r{n}", condition(2), action(), otherwise=[action()], delay=int(rng.integers(3)))
        for n in range(6)
    ]
    return with_rules(project, *rules)
