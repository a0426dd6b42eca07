"""Stochastic optimisation of simulation models. It knows nothing of water."""

from waterapp.optim.methods import minimize
from waterapp.optim.model import FiniteHorizon, Model, ModelError, SteadyState
from waterapp.optim.monitor import Cancelled, Monitor, Progress
from waterapp.optim.problem import Result

__all__ = [
    "Cancelled",
    "FiniteHorizon",
    "Model",
    "ModelError",
    "Monitor",
    "Progress",
    "Result",
    "SteadyState",
    "minimize",
]
