"""The grammar of EPANET's controls and rules: what is wrong in a line, and its numbers' units."""

import math
from collections.abc import Iterator, Mapping, Sequence

from waterapp.project.distribution.elements import VALVE_SETTINGS, Junction, Pipe, Valve
from waterapp.project.distribution.script import (
    LINK_WORDS,
    NODE_WORDS,
    Key,
    mentions_in,
    with_words,
    words_of,
)
from waterapp.project.network import Element, Unit

Elements = Mapping[Key, Element]

_STATUSES = ("OPEN", "CLOSED", "ACTIVE")
_RELATIONS = ("=", "<", ">", "IS", "NOT", "BELOW", "ABOVE")
_DIMENSIONS = {
    "DEMAND": "flow", "FLOW": "flow", "HEAD": "length", "GRADE": "length", "LEVEL": "length",
    "PRESSURE": "pressure",
}  # fmt: skip
_VARIABLES = {
    NODE_WORDS: ("DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE", "FILLTIME", "DRAINTIME"),
    LINK_WORDS: ("FLOW", "STATUS", "SETTING"),
    ("SYSTEM",): ("DEMAND", "TIME", "CLOCKTIME"),
}
# The clauses that may follow each part of a rule.
_NEXT = {
    "": ("RULE",),
    "RULE": ("IF",),
    "IF": ("AND", "OR", "THEN"),
    "THEN": ("AND", "ELSE", "PRIO", "DISABLED", "RULE"),
    "ELSE": ("AND", "PRIO", "DISABLED", "RULE"),
    "PRIO": ("DISABLED", "RULE"),
    "DISABLED": ("RULE",),
}


def number(word: str) -> float | None:
    try:
        value = float(word)
    except ValueError:
        return None
    return value if math.isfinite(value) and word.isascii() and "_" not in word else None


def hours(words: Sequence[str]) -> float | None:
    """A time as EPANET spells it: 1.5, 1:30, 90 MIN or 1:30 PM."""
    parts = [number(part) for part in words[0].split(":")] if words else [None]
    if len(parts) > 3 or any(part is None or not 0 <= part < 1e10 for part in parts):
        return None
    time = sum((part or 0) / 60**place for place, part in enumerate(parts))
    unit = "".join(words[1:2]).upper()
    if unit.startswith(("AM", "PM")):
        return time % 12 + 12 * unit.startswith("PM") if time < 13 else None
    scale = {"": 1, "SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1, "DAY": 24}.get(unit[:3])
    return time * scale if scale and (len(parts) == 1 or not unit) else None


def control_faults(lines: Sequence[str], elements: Elements) -> Iterator[tuple[str, str]]:
    """Each faulty line, and why. Unknown ids are left to the check of every mention."""
    for line in lines:
        if not (given := words_of(line)):
            continue
        words = [word.upper() for word in given]
        if words[-1] == "DISABLED":
            words.pop()
        if len(words) < 6:
            yield line, "a control reads LINK id status IF NODE id BELOW level, or ... AT TIME time"
        elif cause := _action_fault(elements.get(("link", given[1])), words[2], in_rule=False):
            yield line, cause
        elif words[4].startswith(("TIME", "CLOCKTIME")):
            if hours(words[5:]) is None:
                yield line, f"'{' '.join(given[5:])}' is not a time"
        elif len(words) < 8 or not words[6].startswith(("ABOVE", "BELOW")):
            yield line, "the node must be followed by ABOVE or BELOW and a number"
        elif number(words[7]) is None:
            yield line, f"'{given[7]}' is not a number"


def rule_faults(lines: Sequence[str], elements: Elements) -> Iterator[tuple[str, str]]:
    part = last = ""
    for line in lines:
        if not (given := words_of(line)):
            continue
        words, last = [word.upper() for word in given], line
        clause = next((word for word in _NEXT[part] if words[0].startswith(word)), None)
        if clause is None:
            expected = " or ".join(_NEXT[part]).replace("PRIO", "PRIORITY")
            yield line, f"{expected} must come here"
            part = words[0] if words[0] in _NEXT else part
            continue
        part = part if clause in ("AND", "OR") else clause
        cause = None
        if part == "RULE" and len(words) != 2:
            cause = "a rule needs a name" if len(words) < 2 else "a rule's name must be one word"
        elif part == "PRIO" and number("".join(words[1:2])) is None:
            cause = "the priority must be a number"
        elif part == "IF":
            cause = _condition_fault(words, elements.get(("node", "".join(given[2:3]))))
        elif part in ("THEN", "ELSE") and len(words) != 6:
            cause = "an action reads LINK id STATUS IS status, or LINK id SETTING IS number"
        elif part in ("THEN", "ELSE"):
            cause = _action_fault(elements.get(("link", given[2])), words[5], in_rule=True)
        if cause:
            yield line, cause
    if part in ("RULE", "IF"):
        yield last, "the rule has no THEN"


def _action_fault(link: Element | None, value: str, *, in_rule: bool) -> str | None:
    if isinstance(link, Pipe) and link.status == "check_valve":
        return "a pipe with a check valve cannot be controlled"
    if value.startswith(_STATUSES if in_rule else _STATUSES[:2]):
        return None
    if isinstance(link, Valve) and link.kind == "GPV":
        return "a GPV can only be opened or closed"
    if (setting := number(value)) is None:
        return f"'{value}' is not OPEN, CLOSED or a number"
    may_be_negative = isinstance(link, Valve) and not in_rule
    return "the setting cannot be negative" if setting < 0 and not may_be_negative else None


def _condition_fault(words: list[str], node: Element | None) -> str | None:
    if len(words) not in (5, 6):
        return "a condition reads like TANK id LEVEL ABOVE 5, or SYSTEM CLOCKTIME >= 8 AM"
    known = next((names for key, names in _VARIABLES.items() if words[1].startswith(key)), None)
    if known is None:
        return f"'{words[1]}' is not a kind of node or link, or SYSTEM"
    variable, relation, *value = words[2 if words[1].startswith("SYSTEM") else 3 :]
    if not variable.startswith(known):
        return f"'{variable}' is not one of {', '.join(known)}"
    if variable.startswith(("FILLTIME", "DRAINTIME")) and isinstance(node, Junction):
        return f"only a tank has a {variable}, and '{node.id}' is a junction"
    if not relation.startswith(_RELATIONS) or not value:
        return f"'{relation}' is not a comparison followed by a value"
    if variable.startswith(("TIME", "CLOCKTIME")):
        return None if hours(value) is not None else f"'{' '.join(value)}' is not a time"
    sound = value[-1].startswith(_STATUSES) or number(value[-1]) is not None
    return None if sound else f"'{value[-1]}' is not a number or a status"


def dimensions(section: str, line: str, elements: Elements) -> dict[int, str]:
    """The dimension of each word of a control or a rule that may be a number with a unit."""
    words = words_of(line.upper())
    named = {key[0]: elements.get(key) for _, key in mentions_in(section, line)}
    link = named.get("link")
    setting = VALVE_SETTINGS[link.kind] if isinstance(link, Valve) else ""
    if section == "CONTROLS":
        level = "pressure" if isinstance(named.get("node"), Junction) else "length"
        return {2: setting, 7: level} if "node" in named else {2: setting}
    if len(words) < 5:
        return {}
    variable = words[3 if named else 2]
    # EPANET takes the number in an action for a setting, whatever the word before it.
    is_setting = variable.startswith(("SETTING", "STATUS"))
    dimension = next((d for word, d in _DIMENSIONS.items() if variable.startswith(word)), "")
    return {len(words) - 1: setting if is_setting else dimension}


def converted(
    section: str, line: str, elements: Elements, old: Mapping[str, Unit], new: Mapping[str, Unit]
) -> str:
    """A line of a control or a rule, with its numbers taken from old units to new ones."""
    words, changes = words_of(line), {}
    for at, dimension in dimensions(section, line, elements).items():
        value = number(words[at]) if at < len(words) else None
        if value is not None and dimension in old and old[dimension] != new[dimension]:
            changes[at] = f"{value / old[dimension].factor * new[dimension].factor:.12g}"
    return with_words(line, changes)
