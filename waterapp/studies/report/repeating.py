"""The part of a report that says how to get its numbers again."""

import hashlib
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from waterapp import __version__
from waterapp.formats.report.content import Block, Facts
from waterapp.project.network import Project
from waterapp.studies import study

PROJECT_FILE = "project.json"
_WHERE_IT_RAN = ("jobs", "scheduler", "again")


class Origin(NamedTuple):
    """What the caller knows of a run, for a result that does not say so itself."""

    project: Project | None = None
    settings: Mapping[str, Any] = {}
    command: str = ""


def repeating(result: Any, project: Project, project_text: str, origin: Origin) -> list[Block]:
    settings = {name: value for name, value in origin.settings.items() if name not in _WHERE_IT_RAN}
    settings |= study(project, "accounts").settings_of(result) | getattr(result, "settings", {})
    seed = getattr(result, "seed", settings.get("seed"))
    facts = [
        ("Program", f"waterapp {__version__}"),
        ("Seed", "none" if seed is None else str(seed)),
        *((_titled(name), _setting(value)) for name, value in settings.items() if name != "seed"),
        (
            "SHA-256 of the project",
            hashlib.sha256(project_text.encode(errors="replace")).hexdigest(),
        ),
    ]
    if command := origin.command or _command(result, settings, seed):
        facts.append(("Command", command))
    return [
        "The same version, project, seed and settings give the same numbers, on any number of"
        " cores, unless the run was stopped early. The web page of this report carries the project"
        " as it was run: save it from the link at the foot of the page, under the name"
        " that the command gives.",
        Facts(facts),
    ]


def _titled(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _setting(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "default" if value is None else str(value)


def _command(result: Any, settings: dict[str, Any], seed: int | None) -> str:
    """For the two studies whose options are known here."""
    verb = {"Simulation": "simulate", "Optimization": "optimize"}.get(type(result).__name__)
    if verb is None:
        return ""
    words = ["waterapp", verb, PROJECT_FILE]
    for name, value in (settings | {"seed": seed}).items():
        if value is not None and name in ("periods", "solver", "runs", "method", "budget", "seed"):
            words += [f"--{name}", str(value)]
        elif value is not None and verb == "optimize":
            words += ["--option", f"{name}={value}"]
    return shlex.join(words)
