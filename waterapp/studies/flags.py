"""A study's settings as flags of its command, and as the command that repeats a run."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from waterapp.project.fields import FieldSpec, Part, specs

OPTION = "--option"
"""Takes any setting as NAME=VALUE. Those of one method have no other flag."""


class Flag(NamedTuple):
    name: str
    fields: list[FieldSpec]
    """Settings that share a flag take its values in order."""
    form: Literal["switch", "value", "values", "list", "repeated", "pairs"]
    """--x; --x A; --x A B; --x A,B; --x A --x B; --x NAME=A --x NAME=B."""
    type: Any
    """Of one value: bool, int, float, str or a Literal."""

    def settings(self, given: Any) -> dict[str, Any]:
        """From what was typed after it."""
        if len(self.fields) == 1:
            return {self.fields[0].name: given}
        return dict(zip((field.name for field in self.fields), given, strict=False))

    def words(self, settings: Mapping[str, Any]) -> list[str]:
        """The reverse. Nothing for settings at their defaults."""
        values = [settings.get(field.name, field.default) for field in self.fields]
        if values == [field.default for field in self.fields]:
            return []
        given: Any = values if len(values) > 1 else values[0]
        if self.form == "switch":
            return [self.name if given else f"--no-{self.name[2:]}"]
        if self.form == "pairs":
            given = [f"{name}={value}" for name, value in given.items()]
        if self.form in ("repeated", "pairs", "values") and None in given:
            return _options({field.name: settings.get(field.name) for field in self.fields})
        if self.form in ("repeated", "pairs"):
            return [word for each in given for word in (self.name, str(each))]
        if self.form == "values":
            return [self.name, *map(str, given)]
        return [self.name, ",".join(map(str, given)) if self.form == "list" else str(given)]


def flags_of(settings: type[Part]) -> list[Flag]:
    shared: dict[str, list[FieldSpec]] = {}
    for field in specs(settings).values():
        if field.flag != "" and field not in method_options(settings):
            shared.setdefault(field.flag or f"--{field.name.replace('_', '-')}", []).append(field)
    flags = []
    for name, fields in shared.items():
        type = _bare(fields[0].annotation)
        form: Any = "switch" if type is bool else "value"
        if get_origin(type) is dict:
            form, type = "pairs", str
        elif get_origin(type) is tuple:
            type = _bare(get_args(type)[0])
            form = "repeated" if type is str else "list"
        elif len(fields) > 1:
            form = "repeated" if type is str else "values"
        flags.append(Flag(name, fields, form, type))
    return flags


def method_options(settings: type[Part]) -> list[FieldSpec]:
    """The settings whose group is the name of a method."""
    fields = specs(settings)
    methods = get_args(fields["method"].annotation) if "method" in fields else ()
    return [field for field in fields.values() if field.group in methods]


def command_line(name: str, files: Sequence[str], settings: Part, seed: int) -> str:
    values = settings.model_dump()
    words = [word for flag in flags_of(type(settings)) for word in flag.words(values)]
    own = method_options(type(settings))
    words += _options({f.name: values[f.name] for f in own if values[f.name] != f.default})
    return shlex.join(["waterapp", name, *files, *words, "--seed", str(seed)])


def _options(settings: Mapping[str, Any]) -> list[str]:
    pairs: Iterable[str] = (f"{name}={x}" for name, x in settings.items() if x is not None)
    return [word for pair in pairs for word in (OPTION, pair)]


def _bare(annotation: Any) -> Any:
    """Without None, and without what Annotated adds."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation
