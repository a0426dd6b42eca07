"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from waterapp.errors import InputError
from waterapp.formats.tables.dates import written_date
from waterapp.formats.tables.numbers import is_no_value, is_number
from waterapp.formats.tables.reading import (
    Cell,
    Sheet,
    Unsettled,
    check_size,
)
from waterapp.formats.tables.rows import Rows, Run

ONE_COLUMN = "\x1f"
SEPARATORS = {
    "comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": ONE_COLUMN,
}  # fmt: skip

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_BLOCK = 100_000
_NOT_PLAIN = re.compile(r'\n(?:[ "]*[#/`]|[-=+|: ]*[-=]{3})')
_RULE = re.compile(r"```.*|[-=+|: ]*[-=]{3}[-=+|: ]*")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> tuple[str, str]:
    """The text and its encoding."""
    encoding = encoding or _encoding(content, notes)
    try:
        text = content.decode(encoding).rstrip("\0\x1a")
    except LookupError:
        raise Unsettled(f"'{encoding}' is not a known encoding.", "encoding") from None
    except ValueError:
        raise Unsettled(
            f"the file is not {encoding} text. Name its encoding.", "encoding"
        ) from None
    if "\0" in text:
        raise InputError("not a table. Save it as CSV or as an Excel workbook (.xlsx).")
    return text, encoding


def _encoding(content: bytes, notes: list[str]) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000].rstrip(b"\0")
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"
    name = "cp1252" if _decodes(content, "cp1252") else "latin-1"
    # Western names have an accent here and there; other scripts have whole words of such bytes.
    if words := re.findall(rb"[\x80-\xff]{4,}", content[:100_000]):
        from charset_normalizer import from_bytes

        guess = from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best()
        if guess and _decodes(content, guess.encoding):
            name = guess.encoding
    notes.append(f"The file is not UTF-8 and was read as {name}: check the accents in its names.")
    return name


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def split(text: str, name: str, separator: str | None = None) -> Sheet:
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    check_size(text.count("\n"), 0, 0)
    if declared := re.match(r'(?i)"?sep=([,;\t|])"?[,;\t]*(?=\n|$)', text):
        text, separator = text[declared.end() :], separator or declared[1]
    ends = text if len(text) < 2 * _BLOCK else f"{text[:_BLOCK]}\n{text[-_BLOCK:]}"
    separator = separator or _separator(ends.split("\n"))
    if separator != " ":
        check_size(0, 0, text.count(separator))
    return Sheet(name, Rows.of_runs(_within_limits(_runs(text, separator))), separator)


def _blocks(text: str) -> Iterator[str]:
    """Whole lines, a block at a time: a list of them all would be far larger than the text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        yield text[start:end]
        start = end + 1


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", "//")) and not is_no_value(
        re.split(r"[,;\t]", line, maxsplit=1)[0].strip(' "')
    )


def _within_limits(runs: Iterator[Run]) -> Iterator[Run]:
    count = 0
    for run in runs:
        count += len(run.cells)
        check_size(0, max(run.widths), count)
        yield run


def _runs(text: str, separator: str) -> Iterator[Run]:
    """A block of plain rows is split in one go, and any other a line at a time."""
    blocks, number = _blocks(text), 1
    waiting: deque[str] = deque()

    def later_lines() -> Iterator[str]:
        while waiting or (block := next(blocks, None)) is not None:
            if not waiting:
                waiting.extend(str(block).split("\n"))
            yield waiting.popleft()

    for block in blocks:
        if run := _plain(block, separator, number):
            number += len(run.widths)
            yield run
            continue
        waiting.extend(block.split("\n"))
        while waiting:
            line, more = waiting.popleft(), 0
            # A comment may hold a lone quotation mark, so the csv module must not see it.
            if comment := _is_comment(line):
                cells = line.replace('"', "").lstrip("#/ ").split(separator)
            elif _RULE.fullmatch(line):
                cells = []
            elif '"' in line:
                cells, more = _quoted(line, later_lines(), separator, number)
            else:
                cells = _spaced(line, separator).split(separator)
            yield Run([number], [len(cells)], cells, comment)
            number += 1 + more


def _plain(block: str, separator: str, number: int) -> Run | None:
    """None if the block may have comments, rules or a cell of several lines."""
    if _NOT_PLAIN.search(f"\n{block}"):
        return None
    lines = block.split("\n")
    numbers = range(number, number + len(lines))
    if separator == " ":
        lines = [_spaced(line, separator) for line in lines]
    if '"' not in block:
        widths = [count + 1 for count in map(str.count, lines, repeat(separator))]
        return Run(numbers, widths, separator.join(lines).split(separator))
    try:
        reader = csv.reader([*lines, ""], delimiter=separator, skipinitialspace=True)
        rows = [cells or [""] for cells in reader][:-1]
    except csv.Error:
        return None
    whole = len(rows) == len(lines)
    return Run(numbers, list(map(len, rows)), list(chain.from_iterable(rows))) if whole else None


def _quoted(line: str, rest: Iterator[str], separator: str, number: int) -> tuple[list[str], int]:
    """The cells of a row with quotation marks, and how many more lines it took."""

    def lines() -> Iterator[str]:
        yield f"{_spaced(line, separator)}\n"
        for later in rest:
            if _swallows_rows(later, separator):
                raise InputError(f"row {number}: a quotation mark is opened and not closed.")
            yield f"{_spaced(later, separator)}\n"

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        return next(reader), reader.line_num - 1
    except csv.Error:
        raise InputError(
            f"row {number}: a cell is far too long. Is a quotation mark opened and not closed?"
        ) from None


def _spaced(line: str, separator: str) -> str:
    return " ".join(line.split()) if separator == " " else line


def _swallows_rows(line: str, separator: str) -> bool:
    return _is_data(line.split(separator)[0].strip())


def _is_data(cell: Cell) -> bool:
    return is_number(cell) or written_date(cell) is not None


def _separator(lines: list[str]) -> str:
    body = [line[:5000] for line in lines if line.strip() and not _is_comment(line)]
    sample = body if len(body) <= 120 else body[:60] + body[-60:]
    tables = {mark: [_cells(line, mark) for line in sample] for mark in "\t;|, "}
    scores = {
        mark: sum(len(cells) > 1 and any(map(_is_data, cells)) for cells in table)
        for mark, table in tables.items()
    }
    # Commas and spaces also stand inside numbers and dates, so the other marks come first.
    for mark in "\t;|":
        if scores[mark] and scores[mark] >= max(scores.values()) / 2:
            return mark
    # Where every value has its unit beside it, only the even columns show the mark.
    for mark in "\t;,":
        widths = {len(cells) for cells in tables[mark]}
        if len(widths) == 1 and widths != {1} and not scores[mark]:
            return mark
    if _is_one_column(sample):
        return ONE_COLUMN
    if _all_data(tables[" "]) > _all_data(tables[","]) and scores[" "] >= scores[","]:
        return " "
    return "," if scores[","] or not scores[" "] else " "


def _cells(line: str, separator: str) -> list[str]:
    rows = csv.reader([_spaced(line, separator)], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(rows, [])[:30]]


def _all_data(table: Iterable[list[str]]) -> int:
    return sum(
        len(cells) > 1 and all(_is_data(cell) and cell[-1] != "," for cell in cells if cell)
        for cells in table
    )


def _is_one_column(sample: list[str]) -> bool:
    """Tells 12,5 under 13,25 from two columns of whole numbers."""
    lines = [line.strip().strip('"') for line in sample]
    first = next((n for n, line in enumerate(lines) if is_number(line)), None)
    if first is None or (first and "," in lines[first - 1]):
        return False
    if not all(is_number(line) or "," not in line for line in lines[first:]):
        return False
    if sum(map(is_number, lines[first:])) < len(lines[first:]) / 2:
        return False
    # Under no header, a first part that counts up is a column of its own.
    leads = [re.split("[, ]", line)[0] for line in lines[first : first + 5]]
    paired = all(re.fullmatch(r"\d{1,9}[, ][\d.]+", line) for line in lines[first : first + 5])
    return not (
        paired and leads[1:] and leads == [str(int(leads[0]) + n) for n in range(len(leads))]
    )
