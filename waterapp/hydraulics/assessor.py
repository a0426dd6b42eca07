"""What a worker does for a sizing run. It opens each form of the network once, on first use."""

from functools import cached_property

from waterapp.hydraulics.influence import Influence
from waterapp.hydraulics.leaks import LeakyNetwork
from waterapp.hydraulics.observer import Observer
from waterapp.hydraulics.readings import Observation, Situation
from waterapp.hydraulics.run import State
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject


class Assessor:
    def __init__(self, project: DistributionProject) -> None:
        self._sizing = Sizing(project)

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self._sizing)

    @cached_property
    def _leaky(self) -> LeakyNetwork:
        return LeakyNetwork(self._sizing)

    def observe(self, diameters: Vector, in_full: bool = False) -> Observation | None:
        return self._observer.observe(diameters, in_full)

    def steady(self, diameters: Vector, situation: Situation) -> Vector | None:
        return self._observer.steady(diameters, situation)

    def influence(
        self, diameters: Vector, situation: Situation, nodes: list[str]
    ) -> Influence | None:
        return self._observer.influence(diameters, situation, nodes)

    def peak_state(self, diameters: Vector) -> State | None:
        return self._observer.peak_state(diameters)

    def unmet(self, diameters: Vector, seed: int) -> float:
        return self._leaky.unmet(diameters, self._leaky.scenario(diameters, seed))

    def volumes(self, diameters: Vector, seed: int, times: Vector) -> Vector:
        return self._leaky.volumes(diameters, self._leaky.scenario(diameters, seed), times)
