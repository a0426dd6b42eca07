"""The fields of elements that the map needs, as arrays that an edit updates and does not remake."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from waterapp.gui.canvas.viewport import Array
from waterapp.project.network import Element

Readers = Mapping[str, tuple[type, Callable[[Any], object]]]
"""For each column, its type and how it is read from an element."""


class Columns:
    """Elements are immutable, so only those that `old` does not hold need to be read."""

    def __init__(self, elements: Sequence[Element], readers: Readers, old: Self | None) -> None:
        self._elements = elements  # held, so that no other object can come to have their addresses
        self._addresses: Array = np.fromiter(map(id, elements), np.uint64, len(elements))
        self.source = np.full(len(elements), -1)
        """Where each element stood in `old`, or -1 if it is new or changed."""
        if old is not None and len(old._addresses):
            order = np.argsort(old._addresses, kind="stable")
            nearest = np.searchsorted(old._addresses, self._addresses, sorter=order)
            nearest = order[np.minimum(nearest, len(order) - 1)]
            self.source = np.where(old._addresses[nearest] == self._addresses, nearest, -1)
        self.fresh = np.flatnonzero(self.source < 0)
        fresh = [elements[index] for index in self.fresh.tolist()]
        self._arrays: dict[str, Array] = {}
        for name, (type, read) in readers.items():
            values: Array = np.fromiter(map(read, fresh), type, len(fresh))
            if old is not None and len(fresh) < len(elements):
                self._arrays[name] = old[name][self.source]
                self._arrays[name][self.fresh] = values
            else:
                self._arrays[name] = values
        self.index: dict[str, int]
        """Each id's position."""
        if old is not None and np.array_equal(old["id"], self["id"]):
            self.index = old.index
        else:
            self.index = dict(zip(self["id"].tolist(), range(len(elements)), strict=True))

    def __getitem__(self, name: str) -> Array:
        return self._arrays[name]
