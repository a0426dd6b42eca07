"""Lines that stay in EPANET's own language: controls, rules and what is only carried through.

This finds the words in them that name an element, a pattern or a curve.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

Key = tuple[str, str]
"""What is named ("node", "link", "pattern" or "curve"), and its id."""

MODELLED = (
    "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "EMITTERS",
    "LEAKAGE", "STATUS", "TAGS", "PATTERNS", "CURVES", "COORDINATES", "VERTICES", "OPTIONS",
    "TIMES",
)  # fmt: skip
"""Sections whose data the project holds as fields. Only their comments are kept as text."""
CARRIED = (
    "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT", "LABELS", "BACKDROP",
    "ROUGHNESS",
)  # fmt: skip
TOLERANCES = ("HTOL", "QTOL", "RQTOL")
CARRIED_SETTINGS = {
    "OPTIONS": ("QUAL", "DIFF", "TOLER", "HYDR", "MAP", "VERI", "SEGM", *TOLERANCES),
    "TIMES": ("QUAL", "STAT", "MINI"),
}
"""How the lines begin that are kept as text although their section is modelled."""

NODE_WORDS = ("NODE", "JUNC", "RESER", "TANK")
LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")

_WORD = re.compile(r'"([^"]*)"?|(\S+)')


class Mention(NamedTuple):
    position: int
    """Which word of the line."""
    key: Key


def words_of(line: str) -> list[str]:
    """The words before any comment. Quotation marks hold an id with spaces together."""
    data = line.partition(";")[0]
    if '"' not in data:
        return data.split()
    return [quoted or bare for quoted, bare in _WORD.findall(data)]


def quoted(id: str) -> str:
    return f'"{id}"' if " " in id else id


def with_words(line: str, new_words: Mapping[int, str]) -> str:
    """A line with some words replaced, and its spacing and comment as they were."""
    data, mark, comment = line.partition(";")
    for position, found in reversed(list(enumerate(_WORD.finditer(data)))):
        if position in new_words:
            data = data[: found.start()] + new_words[position] + data[found.end() :]
    return data + mark + comment


def mentions_in(section: str, line: str) -> list[Mention]:
    words = words_of(line)
    places = _places(section, [word.upper() for word in words]) if words else {}
    return [Mention(at, (kind, words[at])) for at, kind in places.items() if at < len(words)]


def _places(section: str, words: list[str]) -> dict[int, str]:
    first, second, last = words[0], "".join(words[1:2]), len(words) - 1
    if section == "CONTROLS":
        timed = "".join(words[4:5]).startswith(("TIME", "CLOCKTIME"))
        return {1: "link"} if timed else {1: "link", 5: "node"}
    if section == "RULES" and first.startswith(("IF", "AND", "OR", "THEN", "ELSE")):
        if second.startswith(NODE_WORDS + LINK_WORDS):
            return {2: "node" if second.startswith(NODE_WORDS) else "link"}
    elif section == "MIXING" or (section == "QUALITY" and last == 1):
        return {0: "node"}
    elif section == "SOURCES":
        at = 3 if second[:1].isalpha() else 2
        return {0: "node"} if words[at:] in ([], ["*"], [""]) else {0: "node", at: "pattern"}
    elif section == "REACTIONS" and last == 2 and first.startswith(("BULK", "WALL", "TANK")):
        return {1: "node" if first.startswith("TANK") else "link"}
    elif section == "ENERGY" and last >= 2:
        places = {1: "link"} if first.startswith("PUMP") else {}
        if words[-2].startswith("PATT"):
            return places | {last: "pattern"}
        return places | {last: "curve"} if places and words[-2].startswith("EFFI") else places
    elif section == "REPORT" and first.startswith(("NODE", "LINK")):
        if words[-1] not in ("ALL", "NONE"):
            return dict.fromkeys(range(1, last + 1), first[:4].lower())
    elif section == "OPTIONS" and first.startswith("QUAL") and second.startswith("TRACE"):
        return {2: "node"}
    elif section == "LABELS" and last == 3 and words[3]:
        return {3: "node"}
    return {}


def statements(section: str, lines: Sequence[str]) -> Iterator[list[str]]:
    """The lines, in the groups that stand or fall together: a whole rule, or a single line."""
    group: list[str] = []
    for line in lines:
        if group and (section != "RULES" or line.lstrip().upper().startswith("RULE")):
            yield group
            group = []
        group.append(line)
    if group:
        yield group


def redirected(
    section: str, lines: Sequence[str], new_ids: Mapping[Key, str | None]
) -> tuple[str, ...]:
    """The lines with new ids, less the statements that name something whose new id is None."""
    if not new_ids:
        return tuple(lines)
    kept: list[str] = []
    for statement in statements(section, lines):
        rewritten = [_redirected_line(section, line, new_ids) for line in statement]
        if None not in rewritten:
            kept += [line for line in rewritten if line is not None]
    return tuple(kept)


def _redirected_line(section: str, line: str, new_ids: Mapping[Key, str | None]) -> str | None:
    mentions = mentions_in(section, line)
    changes = {at: new_ids[key] for at, key in mentions if key in new_ids}
    gone = sum(id is None for id in changes.values())
    # A label outlives its anchor, and a list of elements to report outlives one of them.
    if gone and not (section == "LABELS" or (section == "REPORT" and gone < len(mentions))):
        return None
    return with_words(line, {at: quoted(id or "") for at, id in changes.items()})
