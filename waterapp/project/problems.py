"""What the checks find."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from waterapp.errors import InputError
from waterapp.project.network import Ref


@dataclass(frozen=True)
class Problem:
    """An error stops a run; a warning does not. The message names the element and the cause."""

    severity: Literal["error", "warning"]
    message: str
    element: Ref | None = None
    field: str | None = None

    def __str__(self) -> str:
        return self.message


def refuse_errors(problems: Iterable[Problem], most: int = 20) -> None:
    """Raise one InputError that lists the errors, if there are any."""
    errors = [problem.message for problem in problems if problem.severity == "error"]
    if len(errors) > most:
        errors[most:] = [f"... and {len(errors) - most:,} more."]
    if len(errors) > 1:
        raise InputError("\n  ".join(["The network cannot run:", *errors]))
    if errors:
        raise InputError(errors[0])
