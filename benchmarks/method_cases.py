"""The noisy problems on which the methods are compared."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from simopt.models.san import SANLongestPath
from simopt.models.sscont import SSContMinCost
from sizing_cases import base_network, with_diameters
from supply_cases import case

import waterapp
from waterapp import optim
from waterapp.hydraulics.assessor import Assessor
from waterapp.hydraulics.sizing import Sizing
from waterapp.optim.model import Static
from waterapp.supply.model import Model
from waterapp.supply.objective import LongRunCost

FIFTEEN_INCHES = 381.0


@dataclass(frozen=True)
class Case:
    model: optim.Model
    start: np.ndarray
    bounds: list[tuple[float, float]]
    unit: str
    """What a step of the model is."""
    budget: int
    scoring: int
    """The fresh steps on which every answer is scored."""
    cma_steps: tuple[int, ...]
    astro_steps: tuple[int, ...]
    """The lengths of an evaluation, or of a replication, that each peer may choose from."""
    product: Callable[[int, int], tuple[int, np.ndarray]] | None = None
    """From a seed and a budget, what `waterapp.optimize` spends and finds, if not by `sqg`."""
    origin: object = None
    """The SimOpt problem that it is made from."""


def island():
    project = case("island-8")
    variables = project.variables.values()
    return Case(
        LongRunCost(Model(project), list(project.variables)),
        np.array([variable.value for variable in variables]),
        [(variable.min, variable.max) for variable in variables],
        "periods", budget=1_000_000, scoring=600_000,
        cma_steps=(300, 600, 1200, 2400), astro_steps=(600, 1200, 2400),
    )  # fmt: skip


def leaks():
    """Dalsimer's (2022) first problem. Every method moves the logarithms of the diameters."""
    project = with_diameters(base_network(), FIFTEEN_INCHES)
    # The peers are given no limits, so ours need not last 14 days either.
    project = project.changed(design=project.design.changed(sustainable=False))
    sizing, assessor = Sizing(project), Assessor(project)

    def cost(x, rng):
        diameters = sizing.tidied(np.exp(x))
        unmet = assessor.unmet(diameters, int(rng.integers(2**63)))
        return sizing.weights.unmet_volume * unmet + sizing.pipe_costs(diameters).sum()

    def product(seed, budget):
        result = waterapp.optimize(project, seed=seed, budget=budget, jobs=1)
        return result.spent, np.log([pipe.diameter for pipe in result.project.pipes])

    return Case(
        Static(cost), np.log(sizing.existing), [tuple(np.log(sizing.span))] * len(sizing.pipes),
        "simulations", budget=4000, scoring=2000,
        cma_steps=(1, 2, 5), astro_steps=(1, 3), product=product,
    )  # fmt: skip


def activity_network():
    """SimOpt's SAN-1: the mean times of 13 tasks, against the longest path through them."""
    return _from_simopt(SANLongestPath(), 10, 4000, (1, 3, 10), (1, 3))


def inventory():
    """SimOpt's SSCONT-1: when to reorder and how much, under random demand and lead times."""
    return _from_simopt(SSContMinCost(), 2000, 2000, (1, 3, 10), (1, 3))


def _from_simopt(problem, highest, scoring, cma_steps, astro_steps):
    """With SimOpt's own model, start and budget. It has no upper bounds, which ours need."""

    def cost(x, rng):
        draws = SimpleNamespace(
            expovariate=lambda rate: rng.exponential(1 / rate), random=rng.random
        )
        problem.model.factors.update(problem.vector_to_factor_dict(tuple(x)))
        problem.model.before_replicate([draws] * problem.model.n_rngs)
        return float(problem.replicate(tuple(x)).objectives[0].value())

    start = np.array(problem.factors["initial_solution"], dtype=float)
    bounds = [(low, highest) for low in problem.lower_bounds]
    budget = problem.factors["budget"]
    return Case(
        Static(cost),
        start,
        bounds,
        "replications",
        budget,
        scoring,
        cma_steps,
        astro_steps,
        origin=problem,
    )


CASES = {
    "island-8": island,
    "base-network": leaks,
    "SAN-1": activity_network,
    "SSCONT-1": inventory,
}
