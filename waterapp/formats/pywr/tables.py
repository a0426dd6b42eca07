"""The CSV and Excel files of a model, and their dates matched to its steps.

A model says how to read a table in pandas' own options, so pandas reads it. It is handed only
bytes and the options listed here: it opens nothing itself.
"""

import bz2
import gzip
import io
import json
import warnings
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from waterapp.errors import InputError
from waterapp.formats.pywr.document import MOST_BYTES, Document, Entry, Untranslatable, shown
from waterapp.formats.pywr.steps import Steps
from waterapp.formats.pywr.values import Array
from waterapp.formats.tables import excel
from waterapp.wording import listed

_OPTIONS = {
    "index_col", "parse_dates", "dayfirst", "date_format", "header", "names", "usecols", "skiprows",
    "skipfooter", "nrows", "sep", "delimiter", "decimal", "thousands", "encoding", "na_values",
    "keep_default_na", "skipinitialspace", "skip_blank_lines", "quotechar", "sheet_name", "dtype",
    "float_precision", "low_memory",
}  # fmt: skip
_WITHOUT_EFFECT = {"infer_datetime_format", "engine", "compression", "cache_dates"}


class Tables:
    def __init__(self, document: Document, steps: Steps) -> None:
        self._document, self._steps = document, steps
        self._read: dict[str, Any] = {}

    def chosen(self, entry: Entry) -> Any:
        """The table that an entry names, or its column, row or cell."""
        column = entry.get("column", default=None)
        index, rows = entry.get("index", default=None), entry.get("indexes", default=None)
        if "table" in entry:
            if (name := str(entry.get("table"))) not in self._document.tables:
                raise Untranslatable(f"there is no table '{name}'")
            table = self._table(Entry(self._document.tables[name]))
        else:
            table = self._table(entry)
        for what, key in (("column", column), ("row", index), ("rows", rows)):
            if key is not None:
                key = tuple(key) if isinstance(key, list) and what != "rows" else key
                try:
                    table = table[key] if what == "column" else table.loc[key]
                except (LookupError, TypeError, pd.errors.IndexingError) as error:
                    raise Untranslatable(f"its table has no {what} {shown(key)}") from error
        return table

    def numbers(self, entry: Entry, key: str = "values") -> Array:
        """An entry's own list of values, or those of the table that it names."""
        given = entry.get(key) if key in entry else self.chosen(entry)
        if isinstance(given, dict):
            given = self.chosen(Entry(given))
        return np.squeeze(_finite(given))

    def by_step(self, entry: Entry, member: int | None) -> Array:
        """A dated table's mean over each step. `member` is its column for the first scenario."""
        table = self.chosen(entry)
        if isinstance(table, pd.DataFrame):
            if member is None and table.shape[1] != 1:
                raise Untranslatable("its table has several columns, and it names none")
            table = table.iloc[:, member or 0]
        if not isinstance(getattr(table, "index", None), pd.DatetimeIndex):
            raise Untranslatable("the rows of its table are not read as dates")
        values = _aligned(pd.to_numeric(table, errors="coerce"), self._steps)
        if (gaps := ~np.isfinite(values)).any():
            raise Untranslatable(f"its table has no number for {self._steps.edges[gaps.argmax()]}")
        return values

    def _table(self, entry: Entry) -> Any:
        if "data" in entry:
            table = pd.DataFrame(entry.get("data"))
            if entry.get("parse_dates", default=False):
                table.index = pd.to_datetime(table.index)
            return table
        url, kind = entry.get("url"), entry.get("filetype", default=None)
        options = {key: value for key, value in entry.rest().items() if key not in _WITHOUT_EFFECT}
        if "sheetname" in options:
            options["sheet_name"] = options.pop("sheetname")
        if (key := json.dumps([url, kind, options], sort_keys=True)) not in self._read:
            self._read[key] = self._file(str(url), kind, options)
        return self._read[key]

    def _file(self, url: str, kind: Any, options: dict[str, Any]) -> Any:
        ending = url.lower().rpartition(".")[2]
        if kind == "hdf" or ending in ("h5", "hdf5", "hdf"):
            raise Untranslatable(f"'{url}' is an HDF5 file, which can hold code; save it as CSV")
        if unknown := sorted(options.keys() - _OPTIONS):
            raise Untranslatable(f"waterapp has nothing for its {listed(map(repr, unknown))}")
        content = self._document.read(url)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if content.startswith((excel.XLSX, excel.XLS)) and ending != "zip":
                    excel.opened(content)  # refuses one that would unpack to too much
                    return pd.read_excel(io.BytesIO(content), **options)
                return pd.read_csv(io.BytesIO(_unpacked(content, ending)), **options)
        except Exception as error:  # pandas lets through whatever a damaged file happens to raise
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            raise Untranslatable(f"'{url}' cannot be read: {cause}") from error


def _unpacked(content: bytes, ending: str) -> bytes:
    stream: Any = io.BytesIO(content)
    if ending == "zip":
        archive = zipfile.ZipFile(stream)
        stream = archive.open(archive.namelist()[0])
    elif ending in ("gz", "bz2"):
        stream = (gzip if ending == "gz" else bz2).open(stream)
    if len(content := stream.read(5 * MOST_BYTES + 1)) > 5 * MOST_BYTES:
        raise InputError("it unpacks to too much")
    return content


def _finite(given: Any) -> Array:
    try:
        if np.isfinite(values := np.asarray(given, dtype=float)).all():
            return values
    except (TypeError, ValueError):
        pass
    raise Untranslatable("some of its values are not numbers")


def _aligned(column: Any, steps: Steps) -> Array:
    """As Pywr does it. A row of a weekly table is for the week that ends on its date."""
    dates = column.index.tz_localize(None)
    spacing = pd.infer_freq(dates) if len(dates) > 2 and dates.is_monotonic_increasing else None
    if spacing is None:
        raise Untranslatable("the dates of its table are not evenly spaced")
    offset = pd.tseries.frequencies.to_offset(spacing)
    fixed = isinstance(offset, pd.offsets.Tick | pd.offsets.Day)
    if fixed:
        starts, end = dates, dates[-1] + offset
    elif offset.n == 1 and not spacing.startswith(("B", "WOM")):
        periods = pd.DatetimeIndex(dates, freq=offset).to_period()
        starts, end = periods.start_time, (periods[-1] + 1).start_time
    else:
        raise Untranslatable(f"its table has a row every {spacing}")
    bounds = np.append(starts.to_numpy(), end.to_datetime64()).astype("datetime64[s]")
    edges, values = steps.edges.astype("datetime64[s]"), column.to_numpy(dtype=float)
    if bounds[0] > edges[0] or bounds[-1] <= edges[-2]:
        first, last = (bounds[[0, -1]] - np.array([0, 1], "timedelta64[s]")).astype("datetime64[D]")
        raise Untranslatable(f"its table runs only from {first} to {last}")
    if not fixed or bounds[1] - bounds[0] > np.diff(edges).min():
        days = np.arange(edges[0], min(edges[-1], bounds[-1]), np.timedelta64(1, "D"))
        values, bounds = values[np.searchsorted(bounds, days, "right") - 1], np.append(days, end)
    step = np.searchsorted(edges, bounds[:-1].astype("datetime64[s]"), "right") - 1
    known = (step >= 0) & (step < steps.count) & ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        totals = np.bincount(step[known], values[known], steps.count)
        return totals / np.bincount(step[known], minlength=steps.count)
