"""Invented numbers in the layouts that agencies publish, and what may go wrong with each kind."""

import json
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from click.testing import CliRunner

import waterapp
from tests.formats.test_table_series import project, read, values
from waterapp.cli.import_ import command
from waterapp.errors import InputError
from waterapp.formats.tables.reading import Unsettled
from waterapp.formats.tables.units import water_unit
from waterapp.project.files import save

TABLES = Path(__file__).parents[1] / "cases" / "tables"
EXPECTED = json.loads((TABLES / "expected.json").read_text(encoding="utf-8"))
TWO_SITES = ("summary-rows.xlsx", "usgs-two-sites.rdb", "cedex.csv")
DAYS = [date(2001, 1, 1) + timedelta(n) for n in range(59)]
FLOW = {day: 20.5 + n % 7 for n, day in enumerate(DAYS)}
CUMECS = [sum(q for day, q in FLOW.items() if day.month == month) * 0.0864 for month in (1, 2)]
CFS = 0.3048**3


@pytest.fixture
def run(tmp_path):
    def imported(table, *flags):
        if isinstance(table, str):
            (tmp_path / "table.csv").write_text(table, encoding="utf-8")
            table = tmp_path / "table.csv"
        save(project(), path := tmp_path / "project.json")
        arguments = [str(table), "--into", str(path), "--span", "record", *flags]
        said = CliRunner().invoke(command, arguments, catch_exceptions=False).stderr
        return waterapp.load(path), said

    return imported


@pytest.mark.parametrize("name", EXPECTED)
def test_a_download_gives_its_right_values(run, name):
    right = EXPECTED[name]
    result, said = run(TABLES / name, *right["flags"])
    assert (result.time.start, result.time.periods) == (date(2001, 1, 1), 24)
    first, *others = result.series.values()
    assert [*first[:3], sum(first)] == pytest.approx([*right["first_three"], right["total"]])
    if name in TWO_SITES:
        assert others == [pytest.approx([2 * value for value in first])]
    else:
        assert len(others) == (name == "usbr-footnotes.csv")
    assert name != "nrfa.csv" or list(result.series) == ["Alder Brook at Alder"]
    assert "WARNING" not in said


def lines(line, times=1, days=DAYS):
    return "".join(line.format(d=day, q=FLOW[day] * times) + "\n" for day in days)


def grdc(station, times):
    return (
        "# Title: GRDC STATION DATA FILE\n# missing values are indicated by -999.000\n"
        f"# Station:   {station}\n# Catchment area (km²): 31.0\n# Unit of measure:   m\ufffd/s\n"
        "# DATA\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
    ) + lines("{d};--:--;  {q:.3f};  -999.000; -999", times)


def nrfa(station, times):
    return (
        f"file,timestamp,2015-11-04T12:14:01\nstation,id,9900{times}\nstation,name,{station}\n"
        "station,catchmentArea,99.5\ndataType,units,m3/s\ndata,last,2001-02-28\n"
    ) + lines("{d},{q},E", times)


def zrxp(station, times):
    return (
        f"#ZRXPVERSION2300|*|SNAME{station}|*|\n#CUNITm³/s|*|RINVAL-777|*|\n"
        "#LAYOUT(timestamp,value,status)|*|\n"
    ) + lines("{d:%Y%m%d}000000 {q} 200", times)


def in_grid(month, day):
    return next((str(q) for d, q in FLOW.items() if (d.month, d.day) == (month, day)), "")


MONTH_NAMES = [f"{date(2001, month, 1):%b}" for month in range(1, 13)]
HEAD = "date,q (m3/s)\n"
# Each layout, and what each of its series is as a multiple of the flows above in m³/s.
LAYOUTS = {
    "GRDC": (grdc("ALDER", 1), {"Original": 1}),
    "two GRDC files": (
        grdc("ALDER", 1) + grdc("BIRCH", 2), {"ALDER Original": 1, "BIRCH Original": 2}
    ),
    "two NRFA files": (nrfa("Alder", 1) + nrfa("Birch", 2), {"Alder": 1, "Birch": 2}),
    "two ZRXP blocks": (zrxp("Alder", 1) + zrxp("Birch", 2), {"Alder": 1, "Birch": 2}),
    "Hub'Eau": (
        "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;"
        "libelle_statut;longitude;latitude;grandeur_hydro_elab\n"
        + lines("Z01;Z0101;{d};{q};2024-05-06T01:02:03Z;16;Validée;2.35;48.85;QmnJ", 1000)
        + lines("Z01;Z0101;{d};{q};2024-05-06T01:02:03Z;16;Validée;2.35;48.85;HIXnJ", 7),
        {"QmnJ": 1},
    ),
    "Hydroportail": (
        '"Date (TU)","Valeur (en l/s)","Statut","Qualification","Méthode","Continuité"\n'
        + lines('"{d}T00:00:00.000Z","{q}","16","20","8","0"', 1000),
        {"Valeur": 1},
    ),
    "CDEC with two sensors": (
        "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"
        + lines("ZZA,D,76,INFLOW,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{q}, ,CFS")
        + lines("ZZA,D,6,RES ELE,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{q}, ,FEET", 30)
        + lines("ZZA,D,23,OUTFLOW,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{q}, ,CFS", 2),
        {"INFLOW": CFS, "OUTFLOW": 2 * CFS},
    ),
    "flags on values": ("date,q (m3/s)\n" + lines("{d},{q} e"), {"q": 1}),
    "USGS with the date of change first": (
        "last_modified,x,y,parameter_code,time,value,unit_of_measure\n"
        + lines("2025-03-10 22:11:00+00:00,-100.5,40.5,00060,{d},{q},ft^3/s")
        + lines("2025-03-10 22:11:00+00:00,-100.5,40.5,00065,{d},{q},ft", 0.1),
        {"parameter_code 00060": CFS},
    ),
    "ECCC by day of the year": (
        "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
        " ID,PARAM,YEAR,DD,Value,SYM\n" + lines("09ZZ001,1,{d:%Y,%j},{q},B"),
        {"Value": 1},
    ),
    "ECCC in a grid of days by months": (
        "Daily Discharge (m3/s) (PARAM = 1)\n ID,PARAM,YEAR,DD," + ",SYM,".join(MONTH_NAMES) + "\n"
        + "".join(
            f"09ZZ001,1,2001,{day}," + ",,".join(in_grid(m, day) for m in range(1, 13)) + "\n"
            for day in range(1, 32)
        ),
        {"pasted": 1},
    ),
    "HYDAT in a grid of months by days": (
        "Flows in m3/s\nSTATION_NUMBER,YEAR,MONTH,NO_DAYS,"
        + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32)) + "\n"
        + "".join(
            f"09ZZ001,2001,{m},{n}," + "".join(f"{in_grid(m, d + 1)},," for d in range(n))
            + "\n" for m, n in ((1, 31), (2, 28))
        ),
        {"pasted": 1},
    ),
    "ECCC in two languages": (
        "ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n"
        + lines("09ZZ001,{d},discharge/débit,{q},")
        + lines("09ZZ001,{d},water level/niveau,{q},", 3),
        {"discharge/débit": 1},
    ),
    "BoM reference station": (
        '#,"Daily streamflow (ML/day) and quality code"\n#,"Data extraction date:",14/06/2024\n'
        "Date,Flow (ML),Bureau QCode\n" + lines("{d},{q},A", 86.4),
        {"Flow": 1},
    ),
    "HEC-DSS with rows of units and types": (
        "Ordinate,Date / Time,FLOW\nUnits,,CFS\nType,,PER-AVER\n"
        + lines('{d:%j},"{d:%d %b %y}, 24:00",{q}'),
        {"FLOW": CFS},
    ),
    "a statistic under the heading": (
        "Date,Discharge (ML/d),\n,Mean,Qual\n" + lines("{d:%d/%m/%Y} 09:00,{q},130", 86.4),
        {"Discharge": 1},
    ),
    "time before the date": (HEAD + lines("09:00:00 {d:%d/%m/%Y},{q}"), {"q": 1}),
    "HEC-DSS in a spreadsheet": (
        "A,,BASIN,BASIN\nB,,ALDER,BIRCH\nC,,FLOW,FLOW\nE,,,\nF,,OBS,OBS\nUnits,,CFS,CMS\n"
        "Type,,PER-AVER,PER-AVER\n" + lines("{d:%j},{d:%d%b%Y}  2400,{q},{q}"),
        {"ALDER FLOW": CFS, "BIRCH FLOW": 1},
    ),
    "24:00 in a column of its own": ("date,time,q (m3/s)\n" + lines("{d},24:00,{q}"), {"q": 1}),
    "hours that end at 24:00": (
        HEAD + lines("{d} 08:00,{q}\n{d} 16:00,{q}\n{d} 24:00,{q}"), {"q": 1}
    ),
    "hours as numbers": (
        "year,month,day,hour,q (m3/s)\n" + lines("{d:%Y,%m,%d},0,{q}\n{d:%Y,%m,%d},12,{q}"),
        {"q": 1},
    ),
    "Environment Agency": (
        "measure,dateTime,date,value,completeness,quality,qcode\n"
        + lines("ab12-flow-m-86400-m3s-qualified,{d}T09:00:00,{d},{q},Complete,Good,"),
        {"value": 1},
    ),
    "Swiss": (
        "Stationsname;Stationsnummer;Parameter;Parametereinheit;Zeitstempel;Wert;Freigabestatus\n"
        + lines("Erle;9901;Abfluss;m3/s;{d} 00:00:00;{q};Freigegeben"),
        {"Wert": 1},
    ),
    "prose above spaced columns": (
        "Daily flow of the Alder in cubic metres per second\n" + lines("{d:%m %d %Y} {q}"),
        {"pasted": 1},
    ),
    "a station before packed dates": (
        "# m3/s\n" + lines("19990101,{d:%Y%m%d},{q}"), {"pasted": 1}
    ),
    "year and day of the year": ("# m3/s\n" + lines("{d:%Y %j} {q}"), {"pasted": 1}),
    "a second header with the columns swapped": (
        "date,a (m3/s),b (m3/s)\n" + lines("{d},{q},0", days=DAYS[:31])
        + "date,b (m3/s),a (m3/s)\n" + lines("{d},0,{q}", days=DAYS[31:]),
        {"a": 1, "b": 0},
    ),
    "a second header with another name": (
        HEAD + lines("{d},{q}") + "\ndate,r (cfs)\n" + lines("{d},{q}"), {"q": 1, "r": CFS}
    ),
    "titles between sites": (
        "Alder\n" + HEAD + lines("{d},{q}") + "\nBirch\n" + HEAD + lines("{d},{q}", 2),
        {"Alder": 1, "Birch": 2},
    ),
    "sites with nothing between": (
        HEAD + lines("{d},{q}") + lines("{d},{q}", 2), {"q from row 2": 1, "q from row 61": 2}
    ),
    "sites by quantities": (
        "where,what,date,q (m3/s)\n"
        + lines("A,in,{d},{q}\nA,out,{d},0\nB,in,{d},{q}\nB,out,{d},{q}"),
        {"A in": 1, "A out": 0, "B in": 1, "B out": 1},
    ),
    "a level beside the flow": (
        "date,stage (ft),q (m3/s),rain (mm)\n" + lines("{d},1.5,{q},3"), {"q": 1}
    ),
    "summaries and footnotes": (
        HEAD + lines("{d},{q}", days=DAYS[:31]) + "2001 mean,23\n*,estimated\n"
        + lines("{d},{q}", days=DAYS[31:]) + "Days of record,59\n1,Provisional since 2001\n",
        {"q": 1},
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_site_and_quantity_is_a_series_of_its_own(layout):
    text, multiples = LAYOUTS[layout]
    result = read(text, span="record", repeats="mean").project
    assert result.time.start == DAYS[0]
    assert result.series == {
        name: pytest.approx([times * volume for volume in CUMECS])
        for name, times in multiples.items()
    }


@pytest.mark.parametrize(
    ("unit", "cumecs"),
    [
        ("m3 par seconde", 1), ("mètres cubes par seconde", 1), ("Kubikmeter pro Sekunde", 1),
        ("metri cubi al secondo", 1), ("metros cúbicos por segundo", 1), ("m3/seg", 1),
        ("m³/sek", 1), ("м³/с", 1), ("m³ s⁻¹", 1), ("cubic metres a second", 1), ("m3 sec", 1),
        ("litros por segundo", 1e-3), ("cu. ft. per sec.", CFS), ("second-feet", CFS),
        ("cubic-feet per-second", CFS), ("kcfs", 1000 * CFS), ("m3/jour", 1 / 86400),
    ],
)  # fmt: skip
def test_a_rate_in_any_spelling_and_place(unit, cumecs):
    size = water_unit(unit)
    assert size.cubic_metres / size.seconds == pytest.approx(cumecs)
    for head in (f"date,q ({unit})", f"date,q in {unit}", f"Flow, in {unit}, of the Alder\ndate,q"):
        found = values(f"{head}\n" + lines("{d},{q}"), span="record")
        assert found == pytest.approx([cumecs * volume for volume in CUMECS])


@pytest.mark.parametrize(
    "unit",
    ["m3 per fortnight", "cubic feet per tick", "m3/kwartaal", "m3/s per km2", "l/s/km2",
     "hundreds of cubic feet per second", "m3 v sekundi"],
)  # fmt: skip
def test_a_unit_that_is_half_understood_is_asked_for(unit):
    for head in (f"date,q ({unit})", f"date,q in {unit}", f"Flow in {unit}\ndate,q"):
        with pytest.raises(Unsettled, match="cannot be converted"):
            read(f"{head}\n" + lines("{d},{q}"), span="record")


def with_values(cells, title=""):
    table = dict(FLOW) | {DAYS[n]: cell for n, cell in cells.items()}
    return title + HEAD + "".join(f"{day},{q}\n" for day, q in table.items())


@pytest.mark.parametrize(
    ("cells", "title"),
    [
        ({5: -1, 9: -1}, ""), ({5: -2.5, 9: -2.5}, ""), ({5: -777}, ""), ({5: -901, 9: -901}, ""),
        ({5: -1, 6: -1, 8: -2, 9: -2}, ""), ({5: -555, 6: -555, 8: -0.3, 9: -1.2}, ""),
        ({5: -5, 9: -0.3}, "# Missing values: -5\n"), ({5: 0}, "Gaps are marked as 0\n"),
        ({5: 88.8}, "# 88.8 = no data\n"),
    ],
)  # fmt: skip
def test_a_marker_is_no_value(cells, title):
    with pytest.raises(Unsettled, match=f"row {7 + bool(title)} holds '{cells[5]}'"):
        read(with_values(cells, title), span="record")


@pytest.mark.parametrize(
    ("cells", "title"),
    [({5: -1}, ""), ({5: -1.5, 6: -1.5, 9: -0.7}, ""), ({5: 0}, "# Missing days: 0\n")],
)
def test_real_values_stay(cells, title):
    into = project("day", DAYS[0], 59, "m3")
    assert values(with_values(cells, title), into)[5] == pytest.approx(cells[5] * 86400)


@pytest.mark.parametrize("fill", ["interpolate", "seasonal", "zero"])
def test_filling_stops_at_the_first_and_the_last_value(fill):
    text, into = with_values({0: "", 1: "--", 58: -999}), project("day", DAYS[0], 59)
    with pytest.raises(Unsettled, match="nothing is filled") as refusal:
        read(text, into, fill=fill)
    assert refusal.value.remedies == ("span",)
    for span in ("record", "common"):
        time = read(text, into, fill=fill, span=span).project.time
        assert (time.start, time.periods) == (DAYS[2], 56)


def test_a_message_offers_only_what_would_be_right(run):
    monthly = [f"{2001 + n // 12}-{n % 12 + 1:02},{n}.5\n" for n in range(36)]
    gap = HEAD + "".join(monthly[:6] + monthly[20:])
    for text, right, wrong in (
        (with_values({5: -999}), "--fill interpolate", "--missing"),
        (with_values({5: -1, 6: -1}), "--missing none", "zero"),
        (gap, "--fill seasonal", "interpolate"),
        ("date,stage (m)\n" + lines("{d},{q}"), "rating curve", "--units"),
        (HEAD + lines("{d},{q}\n{d},1"), "different sites", "mean"),
    ):
        with pytest.raises(InputError, match=right) as refusal:
            run(text)
        assert wrong not in str(refusal.value)
    assert "WARNING: In 'q', 427 days on end are invented" in run(gap, "--fill", "interpolate")[1]


def test_daily_rows_with_no_unit_end_in_a_warning(run):
    result, said = run(TABLES / "daily-no-unit.csv")
    assert sum(result.series["Flow"]) == pytest.approx(756.983232 / 0.0864)
    assert said.splitlines()[-1].startswith("WARNING: No unit is given for 'Flow'")


def test_the_rows_and_the_columns_of_the_date_can_be_given(run):
    text = "q (m3/s),D,Y,M\n" + lines("{q},{d:%d,%Y,%m}") + "7,7,7,7\n"
    with pytest.raises(InputError, match=r"row 61: .* Use --rows"):
        run(text, "--date-columns", "Y,M,D")
    for columns in ("Y,M,D", "3,4,2"):
        result, _ = run(text, "--date-columns", columns, "--rows", "-60")
        assert result.series == {"q": pytest.approx(CUMECS)}
    result, _ = run(text, "--date-columns", "y,m,d", "--rows", "33-60")
    assert result.series == {"q": pytest.approx(CUMECS[1:])}
    with pytest.raises(InputError, match="not a range of rows"):
        run(text, "--rows", "9-3")


def test_daily_storage_is_not_added_up():
    text = "date,Storage (Mm3)\n" + lines("{d},40")
    assert values(text, span="record") == pytest.approx([40, 40])


def test_two_digit_years_of_one_site_under_another():
    rows = [f"{site},Jan-{year % 100:02},1\n" for site in "AB" for year in range(1940, 2011)]
    result = read("site,date,q\n" + "".join(rows), span="record").project
    assert (result.time.start.year, result.time.periods) == (1940, 71 * 12)


def test_formulas_that_were_never_computed(tmp_path):
    def written(rows):
        with xlsxwriter.Workbook(zeros := tmp_path / "zeros.xlsx") as book:
            page = book.add_worksheet()
            for n, row in enumerate(rows):
                page.write_row(n, 0, row)
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(blanks := tmp_path / "blanks.xlsx")
        return zeros, blanks

    head, plain = ["date", "q (m3/s)"], [[str(day), q] for day, q in FLOW.items()]
    for rows in ([[day, f"={q}*2"] for day, q in plain], [["=A1+1", q] for _, q in plain]):
        for path in written([head, *rows]):
            with pytest.raises(InputError, match="row 2 has a formula that was never computed"):
                read(path, span="record", fill="zero")
    for path in written([head, *plain, ["Total", "=SUM(B2:B60)"]]):
        assert values(path, span="record") == pytest.approx(CUMECS)
