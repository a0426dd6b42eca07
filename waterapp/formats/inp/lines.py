"""The bytes of an .inp file as numbered lines, sorted into sections."""

import codecs
import re
from collections import defaultdict
from typing import NamedTuple

from waterapp.errors import InputError
from waterapp.project.distribution.script import CARRIED, MODELLED, words_of

KNOWN = {*MODELLED, *CARRIED, "TITLE", "CONTROLS", "RULES", "END"}
MOST_LINES = 2_000_000
_MOST_VALUES, _MOST_BYTES = 39, 1023

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_HEADER = re.compile(r"\s*\[([^\]\[;]*)(\]?)([^;]*)")
_PADDING = dict.fromkeys(map(ord, "\0\x1a\ufeff\u200b"))


class Line(NamedTuple):
    number: int
    text: str
    words: list[str]

    @property
    def comment(self) -> str:
        return self.text.partition(";")[2].strip()


def beyond_epanet(line: Line) -> str | None:
    """What EPANET would miss of a line's data, without a word, if anything."""
    if (values := len(line.words) - 1) > _MOST_VALUES:
        return f"the line has {values:,} values, and EPANET drops those after the {_MOST_VALUES}th"
    if len(line.text) > _MOST_BYTES // 4:
        size = len(line.text.partition(";")[0].rstrip().encode(errors="replace"))
        if size > _MOST_BYTES:
            return f"the line has {size:,} characters, and EPANET cuts it after {_MOST_BYTES:,}"
    return None


def decoded(content: bytes) -> tuple[str, str]:
    """The text, and the encoding in which to write it again."""
    wide = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    start = content[:400].rstrip(b"\0")
    if not wide and start.count(0) > len(start) / 3:
        wide = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if wide:
        # EPANET itself reads no wide encoding, so the file is not written again in one.
        return content.decode(wide, "replace").translate(_PADDING), "utf-8"
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        text, encoding = content.decode(), "utf-8"
    except UnicodeDecodeError:
        encoding = _code_page(content)
        text = content.decode(encoding)
    return text.translate(_PADDING), encoding


def _code_page(content: bytes) -> str:
    """A guess. A wrong one shows other letters, but the export has the same bytes again."""
    runs = re.findall(rb"[\x80-\xff]+", content)
    candidates = ["cp1252"]
    # Accents stand alone among plain letters; other scripts fill whole words.
    if sum(map(len, runs)) > 2 * len(runs):
        from charset_normalizer import from_bytes

        sample = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", content)[:2000])
        guesses = from_bytes(sample, cp_isolation=["cp1251", "gbk", "cp932"])
        candidates[:0] = [guess.encoding for guess in guesses]
    for encoding in candidates:
        try:
            if content.decode(encoding).encode(encoding) == content:
                return encoding
        except UnicodeError:
            continue
    return "latin-1"


def sections_of(text: str) -> dict[str, list[Line]]:
    """The lines of each section, in order of first appearance. Repeated sections are joined.

    Like EPANET, this reads no part of the network after [END].
    """
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MOST_LINES:
        raise InputError(f"the file has more than {MOST_LINES:,} lines.")
    sections: dict[str, list[Line]] = defaultdict(list)
    name, ended = "TITLE", False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.rstrip()
        if "[" in line and (new_name := _section_name(line, name)):
            ended = ended or new_name == "END"
            name = "END" if ended and new_name in KNOWN else new_name
            lines = sections[name]
            if name != new_name:
                lines.append(Line(number, line, []))
        elif line or name == "TITLE":
            sections[name].append(Line(number, line, words_of(line)))
    return dict(sections)


def _section_name(line: str, current: str) -> str | None:
    header = _HEADER.match(line)
    if header is None:
        return None
    name = " ".join(header[1].upper().split())
    known = next((word for word in (name, f"{name}S") if word in KNOWN), None)
    if known is None and current == "TITLE" and (header[3].strip() or not header[2]):
        return None  # a title such as "[draft] Northern zone"
    return known or name or None
