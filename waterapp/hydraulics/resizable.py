"""A network in EPANET whose sized pipes take new diameters between runs."""

from collections.abc import Mapping

import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.hydraulics.engine import Engine
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.problem import Vector
from waterapp.project.distribution.schema import DistributionProject


class Resizable(Engine):
    """`twins` gives the id of a pipe's second half, where it has been cut in two."""

    def __init__(
        self, project: DistributionProject, sizing: Sizing, twins: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(project)
        self._sizing = sizing
        self._diameters = np.full(len(sizing.pipes), np.nan)
        losses = {pipe.id: pipe.minor_loss for pipe in project.pipes}
        self._parts = [
            [
                (self.link_index[id], losses[id])
                for id in ([pipe.id, twins[pipe.id]] if twins else [pipe.id])
            ]
            for pipe in sizing.pipes
        ]

    def resize(self, diameters: Vector) -> None:
        sizing, values = self._sizing, diameters.tolist()
        for pipe in np.flatnonzero(diameters != self._diameters).tolist():
            for index, loss in self._parts[pipe]:
                self.set_diameter(index, values[pipe] or sizing.pipes[pipe].diameter, loss)
                if sizing.optional[pipe]:
                    self.set_link(index, EN.EN_INITSTATUS, float(values[pipe] > 0))
        self._diameters = diameters.copy()
