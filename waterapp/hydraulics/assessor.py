"""What a worker does for a sizing run. It opens each form of the network once, on first use."""

from functools import cached_property

from waterapp.hydraulics.leaks import LeakyNetwork
from waterapp.hydraulics.limits import LimitChecker
from waterapp.hydraulics.run import State
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject


class Assessor:
    def __init__(self, project: DistributionProject) -> None:
        self._sizing = Sizing(project)

    @cached_property
    def _checker(self) -> LimitChecker:
        return LimitChecker(self._sizing)

    @cached_property
    def _leaky(self) -> LeakyNetwork:
        return LeakyNetwork(self._sizing)

    def excesses(self, diameters: Vector) -> Vector | None:
        return self._checker.excesses(diameters)

    def extremes(self, diameters: Vector) -> tuple[Vector, Vector, Vector] | None:
        return self._checker.extremes(diameters)

    def peak_state(self, diameters: Vector) -> State | None:
        return self._checker.peak_state(diameters)

    def unmet(self, diameters: Vector, seed: int) -> float:
        return self._leaky.unmet(diameters, self._leaky.scenario(diameters, seed))

    def volumes(self, diameters: Vector, seed: int, times: Vector) -> Vector:
        return self._leaky.volumes(diameters, self._leaky.scenario(diameters, seed), times)
