"""What a person launches. Each study is a plain function of a project and its settings.

It reports to a Monitor, through which it can be paused, stopped or cancelled, and returns a
result with `to_json()` and `describe()`. The window and the command line only call these.
"""

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from waterapp.errors import InputError
from waterapp.optim.monitor import Monitor
from waterapp.project.files import load
from waterapp.project.network import Project
from waterapp.project.problems import Problem


def read_project(path: str | os.PathLike[str]) -> Project:
    """A project file, or an EPANET file as a project."""
    if Path(path).suffix.lower() == ".inp":
        from waterapp.formats.inp import read_inp

        return read_inp(path)
    return load(path)


def check(project: Project) -> list[Problem]:
    """The errors that stop a project from running, and then its warnings."""
    return import_module(f"waterapp.project.{project.kind}.checks").problems(project)


def simulate(
    project: Project,
    *,
    periods: int | None = None,
    solver: str = "builtin",
    variables: Mapping[str, float] | None = None,
    runs: int = 0,
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Any:
    """Run a project as it stands. The rest of these arguments are for supply projects.

    periods: draw so many periods as the project's uncertainty says, instead of the record.
    solver: "builtin", or "highs" to check it.
    variables: values to use in place of the project's.
    runs: also give percentiles of storage over so many random runs as long as the record.
    """
    run = study(project, "simulate").simulate
    if project.kind == "supply":
        return run(
            project, periods=periods, solver=solver, variables=variables, runs=runs,
            seed=seed, monitor=monitor,
        )  # fmt: skip
    if periods is not None or variables or runs or solver != "builtin":
        raise InputError("periods, solver, runs and variables apply only to supply projects.")
    return run(project, seed=seed, monitor=monitor)


def optimize(
    project: Project,
    *,
    method: str | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    monitor: Monitor | None = None,
    **settings: Any,
) -> Any:
    """Find the best rules or diameters, and score them and the old ones on fresh random numbers.

    The result's `project` holds them. `budget` counts simulated periods, or hydraulic
    simulations. `jobs` is the number of cores to use, by default all; the answer does not depend
    on it. `settings` are the method's own.
    """
    return study(project, "optimize").optimize(
        project, method=method, budget=budget, seed=seed, jobs=jobs, monitor=monitor, **settings
    )


def study(project: Project, name: str) -> Any:
    """The module that does a study for a project's kind. Each loads an engine, so only on use."""
    module = f"waterapp.studies.{project.kind}.{name}"
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise InputError(f"'{name}' does not apply to a {project.kind} project.") from None
