"""What is known while one file is being read: its lines, its units and its faults so far."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from waterapp.formats.inp.lines import Line
from waterapp.project.distribution.controls import number
from waterapp.project.distribution.units import stored
from waterapp.project.network import Unit

Draft = dict[str, Any]
"""The fields of a part that is still being read."""


class Note(NamedTuple):
    """A fault in one field of a draft."""

    line: int
    message: str
    about: str
    draft: Draft
    field: str
    warning: bool = False


class InpParser:
    def __init__(self, sections: dict[str, list[Line]]) -> None:
        self.sections = sections
        self.units: dict[str, Unit] = {}
        self.drafts: dict[str, dict[str, Draft]] = defaultdict(dict)
        """By what they are ("node", "link", "pattern" or "curve"), then by id."""
        self.first_lines: dict[tuple[str, str], int] = {}
        self.field_lines: dict[tuple[str, str, str], int] = {}
        """Where a field was set, if not on the first line of its element."""
        self.notes: list[Note] = []
        self.kept: dict[str, list[str]] = defaultdict(list)
        """Lines that are carried through, by section."""
        self.refused: list[tuple[str, Line, str]] = []
        self._numbers: dict[tuple[str, str | None], float] = {}

    def data(self, section: str) -> Iterator[Line]:
        """The lines of a section that hold data. Its comment lines are kept."""
        for line in self.sections.get(section, ()):
            if line.words:
                yield line
            else:
                self.kept[section].append(line.text)

    def refuse(self, section: str, line: Line, cause: str) -> None:
        """Keep a line that cannot be used, as a fault that lasts until the line is deleted."""
        self.kept[section].append(line.text)
        self.refused.append((section, line, cause))

    def pass_over(self, section: str, line: Line) -> None:
        """Keep as a comment a line that has no effect."""
        self.kept[section].append(f";{line.text}")

    def add(self, about: str, line: Line, draft: Draft) -> Draft:
        """Register a draft under the line's id, or under a new one if that is taken."""
        drafts = self.drafts[about]
        id = given = line.words[0]
        if id in drafts or not id:
            id = f"{given}~{line.number}"
            while id in drafts:
                id += "~"
            first = self.first_lines.get((about, given))
            cause = f"the id '{given}' was already used on line {first}" if given else "no id"
            message = f"{cause}, so this {about} is called '{id}': rename it or delete it."
            self.notes.append(Note(line.number, message, about, draft, "id"))
        draft["id"] = id
        drafts[id] = draft
        self.first_lines[about, id] = line.number
        return draft

    def value(self, word: str, dimension: str | None = None) -> float | None:
        """A number in the project's units, or None if the word is not one."""
        value = self._numbers.get((word, dimension))
        if value is None and (value := number(word)) is not None:
            if abs(value) > 1e100:
                return None
            if dimension:
                value = stored(value, self.units[dimension].factor)
            self._numbers[word, dimension] = value
        return value

    def take(
        self, line: Line, at: int, about: str, draft: Draft, field: str,
        dimension: str | None = None, stand_in: float = 0.0,
    ) -> None:  # fmt: skip
        """Set a field from one word of a line, or to a stand-in with a fault."""
        word = line.words[at] if at < len(line.words) else ""
        value = self.value(word, dimension)
        if value is None:
            value = stand_in
            # "0,0" is no fault worth stopping for: there would be nothing to change.
            if self.value(word.replace(",", "."), dimension) != stand_in:
                cause = not_a_number(word, f"the {field.replace('_', ' ')}")
                self.fault(line, about, draft, field, cause)
        draft[field] = value

    def fault(
        self, line: Line, about: str, draft: Draft, field: str, cause: str, warning: bool = False
    ) -> None:
        owner = f"{draft.get('type', about)} '{draft['id']}'" if "id" in draft else about
        message = f"{owner[0].upper()}{owner[1:]}: {cause}."
        self.notes.append(Note(line.number, message, about, draft, field, warning))


def not_a_number(word: str, what: str) -> str:
    if not word:
        return f"{what} is missing"
    comma = number(word.replace(",", ".")) is not None
    hint = " (EPANET takes a decimal point, and no commas)" if comma else ""
    return f"{what} must be a number, not '{word[:40]}'{hint}"


def keyword(word: str, choices: dict[str, Any]) -> Any:
    """The choice whose key begins the word, in any letter case, as EPANET matches them."""
    upper = word.upper()
    return next((value for key, value in choices.items() if upper.startswith(key)), None)
