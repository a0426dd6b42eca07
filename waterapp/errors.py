"""The failures that a person is told about in words, without a traceback."""

from typing import Any


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the cause."""


class LimitsNotMet(InputError):
    """No design was found that meets the limits. `result` holds the nearest."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class RunError(RuntimeError):
    """A run could not be finished although its input was sound."""
