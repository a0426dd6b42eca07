"""From a file or from pasted text to rows of cells."""

import os
from pathlib import Path

from waterapp.atomic import cause
from waterapp.errors import InputError
from waterapp.formats.tables.excel import XLS, XLSX
from waterapp.formats.tables.reading import MOST_BYTES, ReadOptions, Sheet
from waterapp.formats.tables.text import decode, split
from waterapp.formats.tables.workbook import read_workbook

Source = os.PathLike[str] | str
"""A path, or the text of a table."""


def read_sheet(source: Source, reading: ReadOptions) -> Sheet:
    """A file is known by its content: many a ".xls" download is tab-separated text."""
    if isinstance(source, str):
        _check_length(len(source))
        return split(source.replace("\0", ""), "pasted", reading.separator)
    path = Path(source)
    try:
        _check_length(size := path.stat().st_size)
        with path.open("rb") as stream:
            content = stream.read(size or MOST_BYTES + 1)  # a pipe declares no size
    except OSError as error:
        raise InputError(f"cannot be read: {cause(error, path)}.") from error
    _check_length(len(content))
    if content.startswith((XLSX, XLS)):
        return read_workbook(content, path.stem, reading.sheet)
    notes: list[str] = []
    text, encoding = decode(content, reading.encoding, notes)
    del content
    sheet = split(text, path.stem, reading.separator)
    sheet.encoding, sheet.notes = encoding, notes
    return sheet


def _check_length(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"larger than {MOST_BYTES / 1e6:.0f} MB, the limit for a table. Save the part that"
            " you need as a file of its own."
        )
