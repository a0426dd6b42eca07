"""Exporting one period's linear programme."""

import os

from waterapp.project.problems import refuse_errors
from waterapp.project.supply.checks import problems
from waterapp.project.supply.schema import SupplyProject


def export_period(project: SupplyProject, path: str | os.PathLike[str], period: int = 1) -> None:
    """Periods count from 1. The volumes and the rules are as the record leaves them by then."""
    # Here, so that the other exports do not wait for the simulator.
    from waterapp.supply.lp_file import write_lp
    from waterapp.supply.model import Model

    refuse_errors(problems(project))
    write_lp(Model(project), path, period)
