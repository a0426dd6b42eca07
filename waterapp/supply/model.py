"""A supply project made ready to run, and trajectories through it."""

import itertools
from concurrent.futures import Executor

import numpy as np

from waterapp.errors import RunError
from waterapp.optim.problem import Vector
from waterapp.project.supply.options import without_options
from waterapp.project.supply.schema import SupplyProject
from waterapp.supply.inputs import Inputs
from waterapp.supply.kernel import basis, period
from waterapp.supply.kernel import tape as tapes
from waterapp.supply.kernel.layout import Layout
from waterapp.supply.kernel.period import System, Trace
from waterapp.supply.kernel.tape import Tape

_WORTH_A_THREAD = 8000
"""Periods times nodes, below which handing work to a thread takes longer than doing it."""


class Model:
    """Built once for a project that has passed its checks. Its options are left out."""

    def __init__(self, project: SupplyProject) -> None:
        self.project = without_options(project)
        self.layout = Layout(self.project)
        self.start = period.lay_out(self.layout)
        self.basis = basis.lay_out(self.layout, self.start.graph)
        self.no_tape = tapes.lay_out(self.layout, self.start.graph, self.start.reservoirs)
        self.inputs = Inputs(self.project, self.layout.slots)


class Trajectories:
    """Copies of the system that meet the same inputs, each under its own values of the variables.

    They share nothing, so the numbers do not depend on how they are divided among threads.
    """

    def __init__(
        self, model: Model, count: int = 1, threads: Executor | None = None, jobs: int = 1
    ) -> None:
        self.stack: System = period.stacked(model.start, count)
        self.variables = self.stack.values[:, model.layout.slots.variables]
        """A row for each trajectory, to be written to."""
        self._no_trace = period.empty_trace(model.start, 0)
        self._no_tape = model.no_tape
        self._threads = threads
        self._jobs = min(jobs, count) if threads else 1
        self._bases = [basis.working_copy(model.basis) for _ in range(self._jobs)]

    def advance(self, inputs: Vector, tape: Tape | None = None) -> Vector:
        """Run a period for each row of inputs. Returns each trajectory's total costs by kind.

        A `tape` is for a single trajectory.
        """
        self.stack.costs[:] = 0
        count, nodes = self.stack.graph.nodes.shape
        jobs = max(1, min(self._jobs, count * nodes * len(inputs) // _WORTH_A_THREAD))
        own, *others = itertools.pairwise(count * part // jobs for part in range(jobs + 1))
        running = [
            self._threads.submit(self._advance, job, *rows, inputs, self._no_trace)
            for job, rows in enumerate(others, start=1)
            if self._threads
        ]
        self._advance(0, *own, inputs, self._no_trace, tape)
        for future in running:
            future.result()
        return np.array(self.stack.costs)

    def trace(self, inputs: Vector) -> Trace:
        """Advance the first trajectory, and keep every period."""
        self.stack.costs[:] = 0
        trace = period.empty_trace(self.stack, len(inputs))
        self._advance(0, 0, 1, inputs, trace)
        return trace

    def _advance(
        self, job: int, first: int, end: int, inputs: Vector, trace: Trace, tape: Tape | None = None
    ) -> None:
        tape = tape or self._no_tape
        if not period.advance(self.stack, first, end, inputs, trace, tape, self._bases[job]):
            raise RunError("The built-in solver could not solve a period. Try the solver 'highs'.")
