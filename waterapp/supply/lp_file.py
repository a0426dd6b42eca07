"""One period's linear programme as a file in the CPLEX LP format, which most solvers read."""

import os
import tempfile
from pathlib import Path

import pulp

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.supply.highs import period_lps
from waterapp.supply.kernel.period import first_of, open_period
from waterapp.supply.model import Model, Trajectories


def write_lp(model: Model, path: str | os.PathLike[str], period: int = 1) -> None:
    """The LP of a period of the record, counted from 1, as the rules leave it when it opens."""
    project, record = model.project, model.inputs.record
    if not 1 <= period <= len(record):
        raise InputError(f"period: must be between 1 and {len(record):,}, not {period:,}.")
    trajectory = Trajectories(model)
    trajectory.advance(record[: period - 1])
    system = first_of(trajectory.stack)
    open_period(system, record[period - 1])
    lp, *_ = layers = period_lps(model, system)
    terms = [term for each in layers for term in each.costs + each.steering]
    lp.problem.setObjective(pulp.lpSum(variable * price for variable, price in terms))
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / "period.lp"
            lp.problem.writeLP(str(draft))
            text = draft.read_text(encoding="ascii")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    comments = [
        f"{' '.join(project.name.split())[:200]}: period {period} of the record,"
        f" from {project.time.starts(period)[-1]}",
        f"Volumes are in {project.units.volume}, and costs in"
        f" {' '.join(project.units.currency.split())[:50]}.",
        "The objective includes idle penalties and the value of stored water, which only steer the",
        "flows. It leaves out start costs, capacity costs and the choice among equal optima.",
    ]
    heading = "".join(f"\\ {line}\n" for line in comments)
    write_atomically(path, (heading + text).encode("ascii", errors="replace"))
