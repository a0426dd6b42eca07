"""What twenty if–then rules add to the time of a period on island-8.

The rules use every reading and every action, and change the flows. The time is the kernel's own
CPU time, without the drawing of inflows, which would flatter the ratio.
"""

import json
import time

import numpy as np
from supply_cases import case

from waterapp.project.files import dumps, loads
from waterapp.supply.model import Model, Trajectories

PERIODS, REPEATS = 60_000, 25


def reading(type, of, operator, value):
    return {"type": type, "of": of, "is": operator, "value": value}


def group(type, *conditions):
    return {"type": type, "conditions": conditions}


def twenty_rules(project):
    lakes, towns = ([n.id for n in project.nodes if n.type == t] for t in ("reservoir", "demand"))
    pumps = [link for link in project.links if link.type == "pump"]
    drought = {"type": "flag", "name": "drought"}
    summer = {"type": "season", "first": 6, "last": 9}
    rules = [
        {"if": reading("share", lakes, "<", 0.45), "then": [drought | {"to": 1}], "delay": 1},
        {"if": reading("share", lakes, ">", 0.6), "then": [drought | {"to": 0}]},
    ]
    for lake, town in zip(lakes, towns, strict=True):
        low = reading("share", [lake], "<", 0.35)
        restrict = {"type": "restrict", "of": [town]}
        rules.append(
            {"if": group("and", low, group("or", summer, drought)),
             "then": [restrict | {"by": 0.15}], "else": [restrict | {"by": 0}]}
        )  # fmt: skip
    for pump in pumps:
        dry = reading("inflow", [pump.from_node], "<", 1)
        full = reading("volume", [pump.from_node], ">", 80)
        capacity = {"type": "capacity", "of": [pump.id]}
        rules.append(
            {"if": group("and", dry, group("not", full)),
             "then": [capacity | {"to": 1}], "else": [capacity]}
        )  # fmt: skip
    for pump, town in zip(pumps[:2], towns[1:], strict=False):
        switch = {"type": "switch", "of": [pump.id]}
        rules.append(
            {"if": reading("deficit", [town], ">", 0),
             "then": [switch | {"to": "on"}], "else": [switch | {"to": "normal"}]}
        )  # fmt: skip
    release = {"type": "release", "of": [pumps[-1].id]}
    rules.append(
        {"if": group("and", drought, reading("flow", [pumps[-2].id], ">", 0)),
         "then": [release | {"to": 1, "penalty": 0.2}], "else": [release]}
    )  # fmt: skip
    rules = [{"id": f"Rule {number}"} | rule for number, rule in enumerate(rules, start=1)]
    return loads(json.dumps(json.loads(dumps(project)) | {"rules": rules}))


def main():
    plain = case("island-8")
    models = [Model(plain), Model(twenty_rules(plain))]
    inputs = [model.inputs.stream(np.random.SeedSequence(1)).take(PERIODS) for model in models]
    best = [np.inf, np.inf]
    for _ in range(REPEATS):
        for index, model in enumerate(models):
            run = Trajectories(model)
            start = time.process_time()
            run.advance(inputs[index])
            best[index] = min(best[index], (time.process_time() - start) / PERIODS)
    shares = run.stack.book.rules["times_fired"][0] / PERIODS
    print(f"no if–then rules  {best[0] * 1e6:.3f} µs a period")
    print(f"{shares.size} if–then rules  {best[1] * 1e6:.3f} µs, {best[1] / best[0]:.2f} times")
    print(f"each rule fired in {shares.min():.1%} to {shares.max():.1%} of periods")


if __name__ == "__main__":
    main()
