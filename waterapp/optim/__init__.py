"""Stochastic optimisation of simulation models. It knows nothing of water."""

from waterapp.optim.actors import Actor
from waterapp.optim.discrete.selection import Selection, dichotomy, select
from waterapp.optim.games import Equilibrium, equilibrium
from waterapp.optim.methods import minimize
from waterapp.optim.model import FiniteHorizon, Model, ModelError, SteadyState
from waterapp.optim.problem import Result
from waterapp.running.monitor import Cancelled, Monitor, Progress

__all__ = [
    "Actor",
    "Cancelled",
    "Equilibrium",
    "FiniteHorizon",
    "Model",
    "ModelError",
    "Monitor",
    "Progress",
    "Result",
    "Selection",
    "SteadyState",
    "dichotomy",
    "equilibrium",
    "minimize",
    "select",
]
