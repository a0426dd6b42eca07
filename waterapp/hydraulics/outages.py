"""Runs with one pipe shut from start to end."""

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.leaks import LeakyNetwork, Scenario
from waterapp.hydraulics.sizing import Sizing
from waterapp.project.distribution.design import Design, Leaks, Uncertainty
from waterapp.project.distribution.schema import DistributionProject


class ShutNetwork(LeakyNetwork):
    """Lives in a worker. Each pipe is cut in two, as for leaks, and its second half is shut.

    No control knows of that half and it is never a check valve, so nothing can open it again.
    """

    def __init__(self, project: DistributionProject) -> None:
        service = (project.design or Design()).service_pressure
        design = Design(service_pressure=service, uncertainty=Uncertainty(leaks=Leaks()))
        sizing = Sizing(project.model_copy(update={"design": design}))
        super().__init__(sizing)
        self._existing = sizing.existing
        ids = {index: id for id, index in self._engine.node_index.items()}
        self._halves = {
            pipe.id: self._engine.link_index[ids[midpoint]]
            for pipe, midpoint in zip(project.pipes, self._midpoints, strict=True)
        }

    def without(self, pipe: str | None) -> tuple[float, float]:
        """The volumes demanded and not delivered, in m³, with mean demands and no leaks."""
        ordinary, end = Scenario(np.ones(self._junction_count), []), np.array([self._duration])
        self._set_open(pipe, False)
        demanded, unmet = self.volumes(self._existing, ordinary, end)[:, 0].tolist()
        self._set_open(pipe, True)
        return demanded, unmet

    def _set_open(self, pipe: str | None, is_open: bool) -> None:
        if pipe is not None:
            self._engine.set_link(self._halves[pipe], EN.EN_INITSTATUS, float(is_open))
