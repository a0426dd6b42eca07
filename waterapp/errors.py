"""The failures that a person is told about in words, without a traceback."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A run could not be finished although its input was sound."""
