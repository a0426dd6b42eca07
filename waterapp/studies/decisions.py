"""The studies that turn an optimum into a decision, for a project of either kind.

Each takes `seed`; `jobs`, the number of cores to use, by default all; and `scheduler`, the address
of a Dask scheduler or any `concurrent.futures.Executor`. No number depends on the last two.
"""

from collections.abc import Sequence
from typing import Any

from waterapp.errors import InputError
from waterapp.optim.monitor import Monitor
from waterapp.optim.workers import Scheduler
from waterapp.project.network import Project
from waterapp.project.problems import refuse_errors
from waterapp.studies import check, optimize, study
from waterapp.studies.comparing import distinct, require_alike
from waterapp.studies.settings import checked


def frontier(
    project: Project, *, seed: int = 0, jobs: int | None = None, scheduler: Scheduler = None,
    monitor: Monitor | None = None, **settings: Any,
) -> Any:  # fmt: skip
    """Rules or diameters from the cheapest to the safest. Each of `points` has a `project`.

    settings: points, budget; for supply also risk ("deficit", "cvar" or "flood") and worst_share.
    """
    return study(project, "frontier").frontier(
        project, seed=seed, jobs=jobs, scheduler=scheduler, monitor=monitor, **settings
    )


def sweep(
    project: Project, *, seed: int = 0, jobs: int | None = None, scheduler: Scheduler = None,
    monitor: Monitor | None = None, **settings: Any,
) -> Any:  # fmt: skip
    """The cost of a supply project against one variable at several horizons, or over two.

    settings: variable, second, low, high, points, horizons.
    """
    return study(project, "sweep").sweep(
        project, seed=seed, jobs=jobs, scheduler=scheduler, monitor=monitor, **settings
    )


def stress(
    project: Project, *, seed: int = 0, jobs: int | None = None, scheduler: Scheduler = None,
    monitor: Monitor | None = None, **settings: Any,
) -> Any:  # fmt: skip
    """Each link out of service in turn; for supply, also drier inflows and higher demand.

    settings: links; for supply also inflows, demands and years.
    """
    return study(project, "stress").stress(
        project, seed=seed, jobs=jobs, scheduler=scheduler, monitor=monitor, **settings
    )


def bound(
    project: Project, *, seed: int = 0, jobs: int | None = None, scheduler: Scheduler = None,
    monitor: Monitor | None = None, **settings: Any,
) -> Any:  # fmt: skip
    """The least mean cost of a supply project's record with every inflow known, as `bound`.

    settings: optimize=False leaves out the optimised rules.
    """
    return study(project, "bound").bound(
        project, seed=seed, jobs=jobs, scheduler=scheduler, monitor=monitor, **settings
    )


def compare(
    *projects: Any, names: Sequence[str] | None = None, seed: int = 0, jobs: int | None = None,
    scheduler: Scheduler = None, monitor: Monitor | None = None, **settings: Any,
) -> Any:  # fmt: skip
    """Projects, or results that hold one, on common random numbers, each paired with the first.

    A single project is compared with itself optimised.
    settings: years (supply) or scenarios (distribution).
    """
    held = [getattr(each, "project", each) for each in projects]
    if not held or not all(isinstance(each, Project) for each in held):
        raise InputError("compare takes one or more projects, or results that hold one.")
    if names is not None and len(names) != len(held):
        raise InputError(f"names: there must be one for each project, {len(held)} in all.")
    labels = distinct(list(names or [project.name for project in held]))
    require_alike(labels, [project.kind for project in held], "kind")
    module = study(held[0], "compare")
    checked(module.Settings, **settings)  # now, and not after a long search
    if len(held) == 1:
        held.append(optimize(held[0], seed=seed, jobs=jobs, monitor=monitor).project)
        labels = ["Current", "Optimised"]
    for label, project in zip(labels, held, strict=True):
        try:
            refuse_errors(check(project))
        except InputError as error:
            raise InputError(f"{label}: {error}") from error
    return module.compare(
        held, labels, seed=seed, jobs=jobs, scheduler=scheduler, monitor=monitor, **settings
    )
