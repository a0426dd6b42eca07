"""A study's settings, given by name, checked against the Part that declares them."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from waterapp.errors import InputError
from waterapp.project.faults import cause
from waterapp.project.fields import Part, specs
from waterapp.wording import did_you_mean, listed

S = TypeVar("S", bound=Part)


def checked(kind: type[S], /, **given: Any) -> S:
    """Settings of a kind. One that is None keeps its default."""
    fields, given = specs(kind), {name: _plain(value) for name, value in given.items()}
    for name in given.keys() - fields.keys():
        hint = did_you_mean(name, fields) or f"; there are {listed(fields, most=30)}"
        raise InputError(f"There is no setting '{name}'{hint}.")
    try:
        settings = kind(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][0]}: {cause(fault)}.") from error
    for name, field in fields.items():
        value = getattr(settings, name)
        if isinstance(value, int | float) and (complaint := field.complaint(value)):
            raise InputError(f"{name}: {complaint}, not {value:g}.")
    return settings


def _plain(value: Any) -> Any:
    """A program may give NumPy's numbers, a Path, or any mapping."""
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
