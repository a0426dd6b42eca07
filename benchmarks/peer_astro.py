"""ASTRO-DF, from `simoptlib`, on a model of `waterapp.optim`."""

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from pydantic import BaseModel
from simopt import base
from simopt.solvers.astrodf import ASTRODF


def astro_df(model, start, bounds, steps, seed, budget, origin=None):
    """The steps spent, and the last point that it recommends. A replication is `steps` steps.

    It has its default settings, so the nth replication of every point meets the same random
    numbers, and it chooses how many replications to take. Given `origin`, the SimOpt problem that
    the model comes from, it takes that problem's bounds and scale, as it does in SimOpt.
    """
    problem, solver = _Problem(model, start, bounds, steps, budget // steps), ASTRODF()
    if origin:
        problem.lower_bounds, problem.upper_bounds = origin.lower_bounds, origin.upper_bounds
        problem.get_random_solution = origin.get_random_solution
    streams = [MRG32k3a(s_ss_sss_index=[seed, substream, 0]) for substream in range(4)]
    solver.solution_progenitor_rngs = streams[:1]
    solver.attach_rngs(streams[1:])
    recommended = solver.run(problem)["solution"]
    return solver.budget.used * steps, np.array(recommended.iloc[-1])


class _Factors(BaseModel):
    initial_solution: tuple[float, ...] = ()
    budget: int = 0


class _Seeds(base.Model):
    """Turns the stream of each replication into a seed."""

    class_name_abbr = class_name = "seeds"
    config_class, n_rngs, n_responses = _Factors, 1, 1

    def before_replicate(self, rng_list):
        self._stream = rng_list[0]

    def replicate(self):
        return np.random.SeedSequence(int(self._stream.random() * 2**32))


class _Problem(base.Problem):
    class_name_abbr = class_name = "waterapp"
    config_class, model_class, model_default_factors = _Factors, _Seeds, {}
    n_objectives, n_stochastic_constraints, minmax, gradient_available = 1, 0, (-1,), False
    dim = lower_bounds = upper_bounds = None

    def __init__(self, simulation, start, bounds, steps, replications):
        super().__init__(fixed_factors={"initial_solution": tuple(start), "budget": replications})
        self._simulation, self._steps, self.dim = simulation, steps, len(start)
        self.lower_bounds, self.upper_bounds = zip(*bounds, strict=True)

    def replicate(self, x):
        run = self._simulation.begin(1, self.model.replicate())
        return base.RepResult([base.Objective(run(np.array([x]), self._steps)[0, 0])])

    def get_random_solution(self, rng):
        return tuple(map(rng.uniform, self.lower_bounds, self.upper_bounds))

    def vector_to_factor_dict(self, vector):
        return {}

    def factor_dict_to_vector(self, factor_dict):
        return ()
