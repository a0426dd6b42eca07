"""Giving the sized pipes of a network in EPANET the works of a design, between runs."""

from collections.abc import Mapping

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.engine import Engine
from waterapp.hydraulics.sizing import Sizing
from waterapp.hydraulics.works import duplicates_of
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject


def with_duplicates(
    project: DistributionProject, sizing: Sizing
) -> tuple[DistributionProject, dict[int, str]]:
    """With a closed pipe wherever one may be laid, and its id by the place of the sized pipe."""
    places = [at for at in range(len(sizing.pipes)) if sizing.may_be_duplicated(at)]
    twins = duplicates_of(project, [sizing.pipes[at] for at in places])
    links = (*project.links, *(twin.model_copy(update={"status": "closed"}) for twin in twins))
    ids = {at: twin.id for at, twin in zip(places, twins, strict=True)}
    return project.model_copy(update={"links": links}), ids


class Resizer:
    """`halves` gives the id of a pipe's second half, where it has been cut in two."""

    def __init__(
        self, engine: Engine, sizing: Sizing, duplicates: Mapping[int, str],
        halves: Mapping[str, str] | None = None,
    ) -> None:  # fmt: skip
        self._engine, self._sizing = engine, sizing
        self._diameters = np.full(len(sizing.pipes), np.nan)
        self._per_roughness = engine.project.unit("roughness").factor
        self._roughness = [pipe.roughness for pipe in sizing.pipes]
        losses = {pipe.id: pipe.minor_loss for pipe in engine.project.pipes}
        self._parts = [
            [
                (engine.link_index[id], losses[id])
                for id in ([pipe.id, halves[pipe.id]] if halves else [pipe.id])
            ]
            for pipe in sizing.pipes
        ]
        self._twins = {at: engine.link_index[id] for at, id in duplicates.items()}
        self.places = np.array([parts[0][0] - 1 for parts in self._parts])
        """Of the sized pipes in the engine's lists of values."""
        self.twin_places = self.places.copy()
        """Of their duplicates, or of themselves where they can have none."""
        self.twin_places[list(self._twins)] = [index - 1 for index in self._twins.values()]

    def resize(self, diameters: Vector) -> None:
        engine, sizing = self._engine, self._sizing
        changed = np.flatnonzero(diameters != self._diameters)
        for at, value in zip(changed.tolist(), diameters[changed].tolist(), strict=True):
            pipe, work = sizing.pipes[at], sizing.work(at, value)
            for index, loss in self._parts[at]:
                engine.set_diameter(index, work.diameter or pipe.diameter, loss)
                if work.roughness != self._roughness[at]:
                    engine.set_link(index, EN.EN_ROUGHNESS, work.roughness * self._per_roughness)
                if sizing.optional[at]:
                    engine.set_link(index, EN.EN_INITSTATUS, float(value > 0))
            self._roughness[at] = work.roughness
            if twin := self._twins.get(at):
                roughness = work.twin_roughness or pipe.roughness
                engine.set_diameter(twin, work.twin or pipe.diameter, pipe.minor_loss)
                engine.set_link(twin, EN.EN_ROUGHNESS, roughness * self._per_roughness)
                engine.set_link(twin, EN.EN_INITSTATUS, float(work.twin > 0))
        self._diameters = diameters.copy()

    def speeds(self) -> Vector:
        """In m/s: of each sized pipe or its duplicate, whichever is faster."""
        speeds = self._engine.links(EN.EN_VELOCITY, "velocity")
        return np.maximum(speeds[self.places], speeds[self.twin_places])
