"""Stochastic optimisation of simulation models. It knows nothing of water."""
