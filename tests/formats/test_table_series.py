"""Every way of saving a record gives the same numbers, or a message with the row and the cause."""

import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.outside import outside
from waterapp.editing.import_series import ImportChoices, import_series
from waterapp.errors import InputError
from waterapp.formats.tables import files, reading
from waterapp.formats.tables.reading import ReadOptions, Unsettled
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import Timeline

MONTHS = [date(1999 + (9 + n) // 12, (9 + n) % 12 + 1, 1) for n in range(15)]
FLOWS = [1234.5, -2.25, 0.5, *map(float, range(10, 22))]


def project(step="month", start=MONTHS[0], periods=15, volume="Mm3", **fields):
    time = Timeline(step=step, start=start, periods=periods)
    return SupplyProject(time=time, units={"volume": volume}, **fields)


def table(when=str, number=str, mark=",", header=("date", "lake")):
    rows = [(when(day), number(flow)) for day, flow in zip(MONTHS, FLOWS, strict=True)]
    return "".join(f"{mark.join(row)}\n" for row in [header, *rows])


def read(source, into=None, **choices):
    how = {key: choices.pop(key) for key in list(choices) if key in ReadOptions.__annotations__}
    return import_series(into or project(), source, ImportChoices(ReadOptions(**how), **choices))


def values(source, into=None, **choices):
    [series] = read(source, into, **choices).project.series.values()
    return list(series)


def month_end(day):
    return (day + timedelta(31)).replace(day=1) - timedelta(1)


def continental(flow, group="."):
    return f"{flow:,}".translate({ord(","): group, ord("."): ","})


CLEAN = table()
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)
ALIKE = {
    "semicolons and decimal commas": table(number=continental, mark=";"),
    "no-break thousands": table(number=lambda f: continental(f, "\u00a0"), mark="\t"),
    "quoted thousands": table(number=lambda f: f'"{f:,}"'),
    "quoted decimal commas": table(number=lambda f: f'"{continental(f)}"'),
    "spaces and decimal commas": table(number=lambda f: continental(f, ""), mark="   "),
    "brackets": table(number=lambda f: f"({-f})" if f < 0 else str(f)),
    "minus sign": CLEAN.replace(",-", ",−"),
    "exponents": table(number="{:.6E}".format),
    "day first": table("{:%d/%m/%Y}".format),
    "month first": table(lambda d: f"{d.month}/1/{d.year}"),
    "short years": table("{:%d.%m.%y}".format),
    "month names": table("{:%b-%y}".format),
    "long names": table('"{:%B 1, %Y}"'.format),
    "year and month": table("{:%Y-%m}".format),
    "packed": table("{:%Y%m%d}".format),
    "packed months": table("{:%Y%m}".format, header=("month", "lake")),
    "decimal years": table(lambda d: f"{d.year + (d.month - 1) / 12:.3f}", header=("time", "lake")),
    "times": table("{}T00:00:00+01:00".format),
    "midnight in UTC": table(lambda d: f"{d - timedelta(1)}T23:00:00Z"),
    "serials": table(lambda d: str((d - date(1899, 12, 30)).days)),
    "month ends": table(lambda d: f"{month_end(d):%m/%d/%Y}"),
    "columns": table("{:%Y,%m}".format, header=("Year", " MONTH ", "lake")),
    "columns by any name": table("{:%Y,%m}".format, header=("Y", "M", "lake")),
    "water years": table(
        lambda d: f"{d.year + (d.month > 9)},{d:%b}", header=("Water year", "Month", "lake")
    ),
    "newest first": HEADER + "".join(reversed(LINES)),
    "title": 'Inflows 1999-2000,\n\n# gauge "A\nStation,4021\nExported,2021-03-04\n' + CLEAN,
    "units row": HEADER + "yyyy-mm-dd,hm³\n" + BODY,
    "dashes row": HEADER + ",-\n" + BODY,
    "groups row": "Details,Values\n" + CLEAN,
    "totals and notes": CLEAN + ",\nTotal,1418.75\nSource: the agency\n",
    "empty rows": CLEAN.replace("\n", "\r\n \r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + table(mark=";"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "commented header": "# " + CLEAN,
    "remarks": table(number="{},checked".format, header=("date", "lake", "Remarks")),
    "counted": "period,lake\n" + "".join(f"{n},{f}\n" for n, f in enumerate(FLOWS, 1)),
    "one column": "lake\n" + "".join(f"{continental(f, '')}\n" for f in FLOWS),
}


@pytest.mark.parametrize("form", ALIKE)
def test_an_ordinary_table_reads_as_a_clean_one(form):
    assert read(ALIKE[form]).project.series == {"lake": tuple(FLOWS)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_the_projects_own_spelling(tmp_path, encoding):
    path = tmp_path / "débit.csv"
    path.write_bytes(table(header=("Date", " RÍO  añil (Mm³) ")).encode(encoding))
    into = project(series={"Río Añil": (0.0,) * 15})
    assert read(path, into).project.series == {"Río Añil": tuple(FLOWS)}


REFUSED = {
    "row 4 holds '-999'": CLEAN.replace(",0.5", ",-999"),
    "row 2 holds 'Ice'": CLEAN.replace("1234.5", "Ice"),
    "row 4 holds 'NaN'": CLEAN.replace(",0.5", ",NaN"),
    "row 4 holds 'about 5'": CLEAN.replace(",0.5", ",about 5"),
    "row 4 is empty": CLEAN.replace(",0.5", ","),
    "1999-12-01 to 2000-01-01 are missing after row 3": HEADER + "".join(LINES[:2] + LINES[4:]),
    r"repeated in rows 3 and 17 \(1999-11-01\)": CLEAN + LINES[1],
    "row 2: '1999-1O-01' is not a date": CLEAN.replace("1999-10", "1999-1O"),
    "row 6: '2000-02-30' is not a date": CLEAN.replace("02-01", "02-30"),
    "row 5: the date is missing": CLEAN.replace("2000-01-01", ""),
    "row 2 has 3 cells": table(number=lambda f: continental(f, "")),
    "row 4: a quotation mark": CLEAN.replace(",0.5", ',"0.5'),
    "could be 1.234 or 1234": "date\tlake\n1999-10-01\t1.234\n1999-11-01\t987\n",
    "a decimal point .* a decimal comma": table(mark=";").replace("0.5", "0,5"),
    "given as 'mm'": table(header=("date", "lake (mm)")),
    "given as 'furlongs'": HEADER + ",furlongs\n" + BODY,
    "given as 'imp gal'": table(header=("date", "lake (imp gal)")),
    "given as 'thousands'": table(header=("date", "lake (thousands)")),
    "more names than there are columns": table(mark=" ", header=("date", "Lake A")),
    "only one date": "date,lake\n01/10/1999,1\n",
    "does not cover": HEADER + "".join(LINES[:-1]),
    "months but no years": table("{:%b}".format, header=("month", "lake")),
    "row 2: 'Q4 1999' is not a date": table(lambda d: f"Q4 {d.year}", header=("when", "lake")),
    "runs from December into January": table(
        lambda d: f"{d.year + (d.month > 9)},{d.month}", header=("year", "month", "lake")
    ),
    "dates run across": ",".join(["site", *map(str, MONTHS)]) + "\nlake" + ",1" * 15,
    "two columns are called 'a'": table(number="{0},{0}".format, header=("date", "a", "a")),
    "row 2 holds 'n/a'": "lake\nn/a\n" + "1\n" * 15,
    "1999-11-01 is missing after row 2": "lake\n1\n\n" + "1\n" * 15,
    "no rows of numbers": HEADER,
    "empty": "",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_table_is_refused_with_its_row(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


@pytest.mark.filterwarnings("error")
def test_a_huge_number_in_the_first_column_is_a_marker_and_no_date():
    with pytest.raises(Unsettled, match="row 3 holds '1e308'"):
        read("lake,river\n250,50\n1e308,50\n250,50\n", span="record")


def test_a_series_may_bear_the_name_of_a_count_or_a_code():
    text = table(number="{0},{0}".format, header=("date", "T", "Station"))
    assert read(text).names == ["T", "Station"]


def test_twelve_dates_that_read_both_ways():
    text = "date,q\n" + "".join(f"01/{n:02}/2001,{n}\n" for n in range(1, 13))
    assert values(text, project(start=date(2001, 1, 1), periods=12)) == list(range(1, 13))
    daily = project("day", date(2001, 1, 1), 12)
    with pytest.raises(Unsettled, match="day or the month first"):
        read(text, daily)
    assert values(text, daily, dates="month-first") == list(range(1, 13))


@pytest.mark.parametrize(
    ("unit", "cubic_metres"),
    [
        ("m³/s", 29 * 86400), ("L/s", 29 * 86.4), ("ML/day", 29e3), ("m3 s-1", 29 * 86400),
        ("cfs", 29 * 2446.5755), ("MGD", 29 * 3785.4118), ("acre-feet", 1233.4818), ("ML", 1e3),
        ("Mm3/month", 1e6), ("1000 m3", 1e3), ("10^6 m³", 1e6), ("TAF", 1233481.8),
    ],
)  # fmt: skip
def test_units_with_the_true_length_of_a_leap_february(unit, cubic_metres):
    into = project(start=date(2000, 2, 1), periods=1, volume="m3")
    rows = "2000-02-01,1\n2000-03-01,1\n"
    for text in (f"date,q ({unit})\n", f"date,q\n,{unit}\n", f"Flows in {unit}\ndate,q\n"):
        assert values(text + rows, into) == pytest.approx([cubic_metres], rel=1e-7)
    assert values("date,q\n" + rows, into, units={"": unit}) == pytest.approx([cubic_metres])


def daily(first, count, line="{},2"):
    return "".join(line.format(first + timedelta(n)) + "\n" for n in range(count))


def test_days_add_up_and_partial_months_are_left_out():
    text = "date,q (ML/day),price (EUR/MWh)\n" + daily(date(1896, 1, 20), 80, "{},2,50")
    result = read(text, project(volume="ML"), span="record").project
    assert (result.time.start, result.time.periods) == (date(1896, 2, 1), 2)
    assert result.series == {"q": (58, 62), "price": (50, 50)}
    with pytest.raises(Unsettled, match="does not cover"):
        read(text, project(start=date(1896, 1, 1), periods=2))
    assert values(
        "date,q\n" + daily(date(2001, 1, 1), 20), project("week", date(2001, 1, 3), 2)
    ) == [14, 14]


def test_a_usgs_download_of_two_sites():
    def site(number, series, flow):
        header = f"agency_cd\tsite_no\tdatetime\t{series}_00060_00003\t{series}_00060_00003_cd\n"
        rows = daily(date(2001, 4, 1), 30, f"USGS\t{number}\t{{}}\t{flow}\tA")
        return (
            f"# Discharge, cubic feet per second (Mean)\n#\n{header}5s\t15s\t20d\t14n\t10s\n{rows}"
        )

    into = project(start=date(2001, 4, 1), periods=1, volume="m3")
    series = read(site("01400000", 11, 1) + site("01500000", 12, 2), into).project.series
    assert series == {
        "01400000": pytest.approx([73397.27]),
        "01500000": pytest.approx([146794.53]),
    }


def test_a_grid_of_years_by_months():
    names = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"
    first, second = ",".join(map(str, FLOWS[:12])), ",".join(map(str, FLOWS[12:])) + "," * 9
    for heading, years, how in (
        ("WY", (2000, 2001), {}),
        ("Year", ("1999/00", "2000/01"), {}),
        ("Year", (1999, 2000), {"water_year": "start"}),
    ):
        text = f"{heading},{names},Total\n{years[0]},{first},9\n{years[1]},{second},9\n"
        assert values(text, **how) == FLOWS
    numbered = "Year," + ",".join(map(str, range(1, 13))) + f"\n2001,{first}\n2000,{first}\n"
    assert values(numbered, project(start=date(2000, 1, 1), periods=24)) == FLOWS[:12] * 2


def test_gaps_are_filled_only_on_request_and_reported():
    text = CLEAN.replace("2000-11-01,20.0", "2000-11-01,-9999")
    for fill, expected in (("interpolate", 19 + 2 * 31 / 61), ("seasonal", -2.25), ("zero", 0)):
        result = read(text, fill=fill)
        assert result.project.series["lake"][13] == pytest.approx(expected)
        assert any("row 15 holds '-9999'" in note for note in result.notes)
    assert values(text, missing=())[13] == -9999
    assert values(text, project(periods=13)) == FLOWS[:13]
    assert values(CLEAN + "1999-10-01,0.5\n", repeats="mean")[0] == 617.5


def test_other_series_keep_their_dates_when_the_span_changes():
    into = project(start=date(1999, 8, 1), periods=6, series={"old": (1.0, 2, 3, 4, 5, 6)})
    common = read(CLEAN, into, span="common")
    assert common.project.series == {"old": (3, 4, 5, 6), "lake": tuple(FLOWS[:4])}
    assert any("Cut the series 'old'" in note for note in common.notes)
    with pytest.raises(Unsettled, match="'old' would not cover"):
        read(CLEAN, into, span="record")
    assert read(CLEAN, into, span="record", fill="zero").project.series["old"][:5] == (
        3,
        4,
        5,
        6,
        0,
    )


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the record"])
    for name in sheets:
        page = book.create_sheet(name)
        page.append([])
        for row in [("date", name), *zip(MONTHS, FLOWS, strict=True)]:
            page.append([None, *row])
    book.save(path)
    return path


def test_a_workbook_gives_its_one_sheet_of_numbers(tmp_path):
    assert values(workbook(tmp_path / "a.xlsx", "lake")) == FLOWS
    both = workbook(tmp_path / "b.xlsx", "lake", "river")
    with pytest.raises(Unsettled, match="'lake' and 'river' each hold numbers"):
        read(both)
    assert read(both, sheet="River").names == ["river"]


def old_workbook(path, flows=FLOWS, from_1904=False):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    book.dates_1904 = from_1904
    book.add_sheet("Notes").write(0, 0, "Notes on the record")
    page = book.add_sheet("Données")
    page.write(1, 1, "date")
    page.write(1, 2, "Étang")
    for row, (day, flow) in enumerate(zip(MONTHS, flows, strict=True), 2):
        page.write(row, 1, day, dated)
        if flow == "#DIV/0!":
            page.row(row).set_cell_error(2, flow)
        else:
            page.write(row, 2, flow)
    book.save(path)
    return path


@pytest.mark.parametrize("from_1904", [False, True])
def test_an_excel_97_workbook_reads_like_a_new_one(tmp_path, from_1904):
    result = read(old_workbook(tmp_path / "a.xls", from_1904=from_1904))
    assert result.project.series == {"Étang": tuple(FLOWS)}


@pytest.mark.parametrize("cell", ["#DIV/0!", True, float("inf")])
def test_an_excel_97_error_is_not_read_as_its_code(tmp_path, cell):
    with pytest.raises(Unsettled, match=r"ow 5"):
        read(old_workbook(tmp_path / "a.xls", [*FLOWS[:2], cell, *FLOWS[3:]]))


def test_a_cut_excel_97_workbook_is_refused(tmp_path):
    path = old_workbook(tmp_path / "a.xls")
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_limits(tmp_path, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 6_000_000)
    (path := tmp_path / "packed.xlsx").write_bytes(packed.getvalue())
    with pytest.raises(InputError, match="would unpack to 6 MB"):
        read(path)
    with pytest.raises(InputError, match="too large"):
        read("1," * (reading.MOST_COLUMNS + 1) + "\n")
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="the limit for a table"):
        read(path)


def test_a_real_record_keeps_its_negative_inflows():
    result = read(outside("data/inflows/colorado.csv"), span="record").project
    assert sum(value < 0 for series in result.series.values() for value in series) == 135


@settings(max_examples=100)
@given(
    st.lists(st.integers(-90_000, 9_000_000), min_size=14, max_size=40),
    st.dates(date(1700, 1, 1), date(2100, 1, 1)),
    st.sampled_from(["{}", "{:%d/%m/%Y}", "{:%m/%d/%Y}", "{:%d %b %Y}", "{:%Y%m%d}"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
    st.booleans(),
)
def test_any_daily_record_comes_back(cents, first, style, marks, backwards):
    rows = [
        style.format(first + timedelta(n)) + marks[0] + f"{cent / 100:.2f}\n".replace(".", marks[1])
        for n, cent in enumerate(cents)
    ]
    text = f"date{marks[0]}q\n" + "".join(rows[::-1] if backwards else rows)
    assert values(text, project("day", first, len(cents)), missing=()) == [c / 100 for c in cents]


@settings(max_examples=300)
@given(st.sampled_from(list(ALIKE.values())), st.integers(0, 300), st.integers(0, 9), st.text())
def test_a_damaged_table_ends_in_a_whole_series_or_our_own_error(text, at, cut, noise):
    try:
        result = read(text[:at] + noise + text[at + cut :], span="record", fill="seasonal")
    except InputError as error:
        assert str(error).startswith("The pasted table: ")
    else:
        assert {len(series) for series in result.project.series.values()} == {
            result.project.time.periods
        }
