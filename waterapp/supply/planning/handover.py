"""Carrying what a system remembers from one stage to the next, which is laid out differently."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from waterapp.project.supply.actions import SetFlag
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.supply.kernel.period import System
from waterapp.supply.model import Model

Column = tuple[str, str]
"""A table of a System and a field of it."""


class StateMap:
    """Where a model keeps each thing that outlasts a period, under a name that all stages share:
    volumes, what is on, water on its way, licences used, and what if–then rules have set."""

    def __init__(self, model: Model) -> None:
        layout, start, project = model.layout, model.start, model.project
        self._places: dict[Column, dict[Hashable, int]] = {}
        self._plans: dict[StateMap, list[tuple[Column, list[int], list[int]]]] = {}
        links, demands = [link.id for link in project.links], layout.elements(Demand)
        self._name("reservoirs", ["volume"], [node.id for node in layout.elements(Reservoir)])
        self._name("links", ["flow", "on", "waiting"], links)
        self._name("demands", ["deficit"], [node.id for node in demands])
        self._name("stages", ["on"], [(n.id, at) for n in demands for at in range(len(n.stages))])
        self._name("rules", ["wait"], [rule.id for rule in project.rules])
        self._name("licences", ["last_day", "at"], list(layout.licence_use))
        meters = sorted(layout.meters, key=layout.meters.__getitem__)
        self._name("meters", ["amount"], meters)

        slots: dict[Hashable, int] = {}
        for id, row in zip(layout.licence_use, start.limits.licences, strict=True):
            slots["used", id] = int(row["used"])
            slots |= {("window", id, k): int(row["ring"]) + k for k in range(row["window"])}
        for row in start.transit.queues:
            slots |= {
                (meters[row["meter"]], k): int(row["first"]) + k for k in range(row["length"])
            }
        terms = start.book.terms
        cleared = set(terms["slot"][~terms["adds"]].tolist())
        self._counters = [slot for slot in terms["slot"].tolist() if slot not in cleared]
        """The sums that count periods."""
        self._places["values", ""] = slots

        self._settings = layout.settings
        self._sources = {
            quantity: layout.slots.of(quantity)
            for rule in layout.project.rules
            for action in rule.all_actions
            if rule.enabled
            for quantity in (
                [action.to] if isinstance(action, SetFlag) else action.settings().values()
            )
            if quantity is not None
        }

    def hand_over(self, old: System, to: "StateMap", new: System, rows: Any, period: int) -> None:
        """Copy these rows of one stack to another. What is new there keeps its initial state."""
        if to not in self._plans:
            self._plans[to] = [
                (column, [own[name] for name in both], [to._places[column][name] for name in both])
                for column, own in self._places.items()
                if (both := [name for name in own if name in to._places[column]])
            ]
        across = rows[:, np.newaxis]
        for column, there, here in self._plans[to]:
            _array(new, column)[across, here] = _array(old, column)[across, there]
        if to._counters:
            new.values[across, to._counters] = period
        for key in self._settings.keys() & to._settings.keys():
            was, now = self._settings[key], to._settings[key]
            sources = old.book.settings["source"][rows, was.row]
            for quantity, slot in self._sources.items():
                if slot != was.own and quantity in to._sources:
                    changed = rows[sources == slot]
                    new.book.settings["source"][changed, now.row] = to._sources[quantity]

    def _name(self, table: str, fields: list[str], names: list[Any]) -> None:
        for field in fields:
            self._places[table, field] = {name: at for at, name in enumerate(names)}


def _array(stack: System, column: Column) -> Any:
    table, field = column
    holders = {
        "stages": stack.triggers, "rules": stack.book, "licences": stack.limits,
        "meters": stack.transit,
    }  # fmt: skip
    array = getattr(holders.get(table, stack), table)
    return array[field] if field else array
