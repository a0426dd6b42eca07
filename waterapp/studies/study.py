"""A study, declared once.

A module defines its settings as a Part, and for each kind of project a function

    def run(project: SupplyProject, settings: Settings, context: Context) -> SomeResult

whose docstring tells the user what it does. `STUDY = Study(name, supply=run)` and a line in
`registry` then give it a command, a menu entry, a dialog, a Python call, a report and kept runs.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_
from typing import Any, Literal, Protocol, TypeVar, get_type_hints, overload

from waterapp.errors import InputError
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part, specs
from waterapp.project.network import Project
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.convergence import SearchAxes
from waterapp.results.result import PROJECT_FILE, Result
from waterapp.running.monitor import Monitor
from waterapp.running.tasks import Sketch, TaskRunner
from waterapp.running.workers import Scheduler, open_workers
from waterapp.studies.flags import command_line
from waterapp.studies.registry import STUDIES
from waterapp.studies.settings import checked

S = TypeVar("S", covariant=True)
D = TypeVar("D", covariant=True)


class NoSettings(Part):
    pass


@dataclass(frozen=True)
class Context:
    """What every study is given besides its project and its settings."""

    seed: int = 0
    jobs: int | None = None
    """Cores to use, or None for all. No number depends on it, nor on the scheduler."""
    scheduler: Scheduler = None
    monitor: Monitor = field(default_factory=Monitor)
    others: Sequence[Project] = ()
    """For a study of several projects: those after the first."""
    names: Sequence[str] | None = None
    """And what to call them all."""
    nearest: bool = False
    """Whether a design that misses its limits is returned, and not raised with LimitsNotMet."""

    @contextmanager
    def tasks(self, *, threads: bool = False) -> Iterator[TaskRunner]:
        """`threads` suit tasks that seldom hold the GIL."""
        with open_workers(self.jobs, self.scheduler, threads=threads) as workers:
            yield TaskRunner(workers, self.monitor)

    def plot_search(self, axes: SearchAxes) -> None:
        """Have the iterates that are reported from now on plotted live."""
        self.monitor.report(Sketch("Starting", axes=axes))


class StudyCall(Protocol[S, D]):
    """The Python call of a study, with its results for supply and for distribution."""

    @overload
    def __call__(self, project: SupplyProject, *more: object, **settings: object) -> S: ...
    @overload
    def __call__(self, project: DistributionProject, *more: object, **settings: object) -> D: ...
    @overload
    def __call__(self, project: Project | Result, *more: object, **settings: object) -> S | D: ...


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    supply: Callable[[SupplyProject, Any, Context], Result] | None = None
    distribution: Callable[[DistributionProject, Any, Context], Result] | None = None
    output: Literal["tables", "project", "folder"] = "tables"
    """What -o writes: CSV files, the answer, or whatever the study puts in its setting `folder`."""
    distributed: bool = False
    """Whether it takes a scheduler."""
    several: bool = False
    """Whether it takes more projects than one."""
    needs: tuple[str, ...] = ()
    """Parts of the project that the window offers to fill in first: see `gui/runs/launch.py`."""
    about: Callable[[Any], str] | None = None
    """The dialog's text for a project, in place of the docstring. It may raise InputError."""

    @cached_property
    def functions(self) -> dict[str, Callable[[Any, Any, Context], Result]]:
        """By the kind of project."""
        both: dict[str, Any] = {"supply": self.supply, "distribution": self.distribution}
        return {kind: function for kind, function in both.items() if function}

    @cached_property
    def settings(self) -> dict[str, type[Part]]:
        return {kind: get_type_hints(run)["settings"] for kind, run in self.functions.items()}

    def explanation(self, kind: str) -> str:
        return " ".join((inspect.getdoc(self.functions[kind]) or "").split("\n\n")[0].split())

    def run(self, project: Project, given: Mapping[str, Any], context: Context) -> Result:
        """A setting that is None keeps its default."""
        if project.kind not in self.functions:
            raise InputError(f"'{self.name}' does not apply to a {project.kind} project.")
        kind = self.settings[project.kind]
        own = dict(given)
        for other, settings in self.settings.items():
            for name in own.keys() & specs(settings).keys() - specs(kind).keys():
                if own.pop(name) not in (None, specs(settings)[name].default):
                    raise InputError(
                        f"There is no setting '{name}' here: it is for {other} projects."
                    )
        chosen = checked(kind, **own)
        result = self.functions[project.kind](project, chosen, context)
        files = context.names if context.others and context.names else [PROJECT_FILE]
        command = command_line(self.name, files, chosen, context.seed)
        return replace(result, seed=context.seed, command=command)

    @cached_property
    def call(self) -> Callable[..., Result]:
        """The function that `waterapp` offers, with a signature and a docstring for `help`."""
        shared: dict[str, Any] = {"seed": int, "jobs": int | None, "monitor": Monitor | None}
        shared |= {"scheduler": Scheduler} if self.distributed else {}
        shared |= {"names": Sequence[str] | None} if self.several else {}
        shared |= (
            {"nearest": bool | None} if "design" in self.needs and self.output == "project" else {}
        )

        def call(project: Any = None, *more: Any, **given: Any) -> Result:
            how = {name: x for name in shared if (x := given.pop(name, None)) is not None}
            if self.output == "folder" and more:
                given["folder"], more = more[0], more[1:]
            if more and not self.several:
                raise TypeError(f"{self.name}() takes its settings by name")
            held = [getattr(each, "project", each) for each in (project, *more)]
            if not all(isinstance(each, Project) for each in held):
                what = (
                    "one or more projects, or results that hold one"
                    if self.several
                    else "a project"
                )
                raise InputError(f"{self.name} takes {what}.")
            return self.run(held[0], given, Context(others=held[1:], **how))

        return self._documented(call, shared)

    def _documented(self, call: Any, shared: dict[str, Any]) -> Any:
        listing, parameter = STUDIES[self.name], inspect.Parameter
        fields = {n: f for each in reversed(self.settings.values()) for n, f in specs(each).items()}
        named = {name: (f.default, f.annotation) for name, f in fields.items()}
        named |= {name: (0 if name == "seed" else None, type) for name, type in shared.items()}
        leading = [parameter("project", parameter.POSITIONAL_OR_KEYWORD, annotation=Project)]
        if self.output == "folder":
            leading.append(leading[0].replace(name="folder", annotation=named.pop("folder")[1]))
        if self.several:
            leading.append(parameter("others", parameter.VAR_POSITIONAL, annotation=Project))
        rest = [
            parameter(name, parameter.KEYWORD_ONLY, default=default, annotation=type)
            for name, (default, type) in named.items()
        ]
        result = reduce(or_, (get_type_hints(run)["return"] for run in self.functions.values()))
        call.__signature__ = inspect.Signature([*leading, *rest], return_annotation=result)
        call.__annotations__ = {p.name: p.annotation for p in (*leading, *rest)} | {
            "return": result
        }
        call.__module__, call.__name__, call.__qualname__ = "waterapp", listing.call, listing.call
        lines = [f"{name}: {each.title}. {each.help}".strip() for name, each in fields.items()]
        call.__doc__ = "\n".join([listing.summary, "", *lines])
        return call
