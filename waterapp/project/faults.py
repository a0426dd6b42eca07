"""Pydantic's validation errors, reworded to name the place in the file and the cause."""

import json
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from waterapp.project.fields import Part
from waterapp.wording import counted, did_you_mean

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "tuple_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
    "model_attributes_type": "an object",
}


def explain(error: ValidationError, data: Any, root: type[Part]) -> str:
    """One message for a file. A misspelt key comes first, as it also causes a missing one."""
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    fault = faults[0]
    about_a_key = fault["type"] in ("extra_forbidden", "missing")
    place = _place(fault["loc"][:-1] if about_a_key else fault["loc"], data)
    message = cause(fault)
    if fault["type"] == "extra_forbidden":
        message += did_you_mean(str(fault["loc"][-1]), set(_keys(root)) - {fault["loc"][-1]})
    others = f" ({counted(len(faults) - 1, 'more fault')} after it)" if faults[1:] else ""
    return f"{place}{': ' if place else ''}{message}{others}."


def cause(fault: ErrorDetails) -> str:
    """What is wrong, without the place."""
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key '{fault['loc'][-1]}'"
    if kind == "missing":
        return f"the key '{fault['loc'][-1]}' is missing"
    if kind == "union_tag_invalid":
        return f"unknown type '{context['tag']}'; the types are {context['expected_tags']}"
    if kind == "union_tag_not_found":
        return "the key 'type' is missing"
    if kind in ("too_short", "too_long"):
        side, key = ("least", "min_length") if kind == "too_short" else ("most", "max_length")
        return f"must have at {side} {counted(context[key], 'value')}"
    if kind == "string_too_short":
        return "cannot be empty"
    if kind == "value_error":
        return str(context["error"])
    expected = f"must be {_EXPECTED[kind]}" if kind in _EXPECTED else fault["msg"]
    given = json.dumps(fault["input"], ensure_ascii=False, default=str)
    shown = given if len(given) <= 40 else f"{given[:37]}..."
    return f"{expected.replace('Input should', 'must')}, not {shown}"


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """A path such as "nodes[2] ('Lake').capacity", without pydantic's names for union members."""
    path = ""
    for step in location:
        if isinstance(step, int) and isinstance(data, list) and step < len(data):
            data = data[step]
            named = isinstance(data, dict) and "id" in data
            path += f"[{step}] ('{data['id']}')" if named else f"[{step}]"
        elif isinstance(data, dict) and step in data:
            if step == data.get("type") and path.endswith(")"):
                data = {**data, "type": None}  # a demand has the key "demand" as well
                continue
            data = data[step]
            path += f".{step}"
    return path.removeprefix(".")


def _keys(annotation: Any) -> Iterator[str]:
    """Every key that can stand anywhere inside a value of this type."""
    if isinstance(annotation, type) and issubclass(annotation, Part):
        for name, info in annotation.model_fields.items():
            yield info.alias or name
            yield from _keys(info.annotation)
    for argument in get_args(annotation):
        yield from _keys(argument)
