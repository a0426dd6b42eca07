"""The projects of a comparison, checked and named."""

from collections.abc import Sequence
from typing import Any

from waterapp.errors import InputError
from waterapp.project.check import check
from waterapp.project.network import Project
from waterapp.project.problems import refuse_errors
from waterapp.studies import optimize
from waterapp.studies.study import Context


def alternatives(project: Project, context: Context) -> tuple[list[Any], list[str]]:
    """The projects and their names. A single project is compared with itself optimised."""
    projects = [project, *context.others]
    if context.names is not None and len(context.names) != len(projects):
        raise InputError(f"names: there must be one for each project, {len(projects)} in all.")
    names = distinct(list(context.names or [each.name for each in projects]))
    require_alike(names, [each.kind for each in projects], "kind")
    if not context.others:
        projects.append(optimize.STUDY.run(project, {}, context).project)
        names = ["Current", "Optimised"]
    for name, each in zip(names, projects, strict=True):
        try:
            refuse_errors(check(each))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    return projects, names


def distinct(names: Sequence[str]) -> list[str]:
    """Names that are shared get their place in the list."""
    return [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]


def require_alike(names: Sequence[str], values: Sequence[str], what: str) -> None:
    for name, value in zip(names, values, strict=True):
        if value != values[0]:
            raise InputError(
                f"'{names[0]}' and '{name}' cannot be compared: the {what} of one is"
                f" '{values[0]}', and of the other '{value}'."
            )
