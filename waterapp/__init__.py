"""Plan water systems under uncertainty.

The public interface is what ``__all__`` names here and in ``waterapp.optim``. Every other
module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from waterapp.errors import InputError

__version__ = "0.1.0"
__all__ = [
    "InputError", "batch", "bound", "check", "compare", "dams", "economy", "fireflow",
    "firm_yield", "frontier", "inflows", "load", "optimize", "outlook", "plan", "profile",
    "save", "simulate", "stress", "sweep", "write_report",
]  # fmt: skip

if TYPE_CHECKING:
    from typing import Never

    from waterapp.formats.projects import load
    from waterapp.project.check import check
    from waterapp.project.files import save
    from waterapp.results.report import write_report
    from waterapp.studies.batch.result import BatchResult
    from waterapp.studies.bound import Bound
    from waterapp.studies.compare.result import Comparisons
    from waterapp.studies.dams.result import Sharing
    from waterapp.studies.economy.result import EconomyResult
    from waterapp.studies.fireflow.result import FireFlows
    from waterapp.studies.firm_yield.result import Yield
    from waterapp.studies.frontier.result import Frontier
    from waterapp.studies.inflows import InflowCheck
    from waterapp.studies.optimize.distribution_result import PipeOptimization
    from waterapp.studies.optimize.supply_result import RuleOptimization
    from waterapp.studies.outlook.result import Outlook
    from waterapp.studies.plan.result import PlanOfWorks
    from waterapp.studies.profile import ProfileResult
    from waterapp.studies.simulate.distribution_result import HydraulicSimulation
    from waterapp.studies.simulate.supply_result import SupplySimulation
    from waterapp.studies.stress.distribution import PipeStress
    from waterapp.studies.stress.supply_result import SupplyStress
    from waterapp.studies.study import StudyCall
    from waterapp.studies.sweep.result import Sweep

    batch: StudyCall[BatchResult, BatchResult]
    bound: StudyCall[Bound, Never]
    compare: StudyCall[Comparisons, Comparisons]
    dams: StudyCall[Sharing, Never]
    economy: StudyCall[EconomyResult, Never]
    fireflow: StudyCall[Never, FireFlows]
    firm_yield: StudyCall[Yield, Never]
    frontier: StudyCall[Frontier, Frontier]
    inflows: StudyCall[InflowCheck, Never]
    optimize: StudyCall[RuleOptimization, PipeOptimization]
    outlook: StudyCall[Outlook, Never]
    plan: StudyCall[PlanOfWorks, Never]
    profile: StudyCall[Never, ProfileResult]
    simulate: StudyCall[SupplySimulation, HydraulicSimulation]
    stress: StudyCall[SupplyStress, PipeStress]
    sweep: StudyCall[Sweep, Never]
else:
    # Imported on first use, so that `waterapp --help` does not wait for the numerical libraries.
    _HOMES = {
        "check": "project.check",
        "load": "formats.projects",
        "save": "project.files",
        "write_report": "results.report",
    }

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f"waterapp.{_HOMES[name]}"), name)
        for listing in import_module("waterapp.studies.registry").STUDIES.values():
            if listing.call == name:
                return listing.load().call
        raise AttributeError(f"module 'waterapp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
