"""Getting the economy's compiled years ready. Run as a program, it fills the cache."""

import sys

import numpy as np

from waterapp.project.supply.economy import Economy, Market, Producer
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.supply.economy.on_map import OnMap
from waterapp.supply.economy.pool import Pool, run_pool
from waterapp.supply.economy.years import run_futures
from waterapp.supply.kernel.compiling import must_compile
from waterapp.supply.loading import compile_elsewhere, load_kernel
from waterapp.supply.model import Model


def load_economy(economy: Economy, monitor: Monitor) -> None:
    """As `load_kernel`, so that the window does not stall the first time."""
    kind, entry = ("pool", run_pool) if economy.demand else ("map", run_futures)
    if must_compile(entry):
        compiling = Progress("Compiling the economy, which is needed only once")
        compile_elsewhere(lambda: monitor.report(compiling), __name__, kind)


def _run_once(kind: str) -> None:
    load_kernel(lambda: None)
    farm = Producer(
        id="any", demand="any", market="any", capacity=1, water_use=1, expansion=1, investment=1
    )
    market, town = Market(id="any", level=1, slope=1), Demand(id="any", demand=1, deficit_cost=1)
    economy = Economy(demand="any", years=2, markets=(market,), producers=(farm,))
    project, seed = SupplyProject(nodes=(town,), economy=economy), np.random.SeedSequence(0)
    pooled = kind == "pool"
    world = Pool.of(project, Model(project), seed, Monitor()) if pooled else OnMap.of(project, seed)
    world.books(np.zeros(1), world.draw(np.random.default_rng(seed), 1))


if __name__ == "__main__":
    _run_once(sys.argv[1])
