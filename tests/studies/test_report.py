import base64
import hashlib
import json
import re
import shlex
import zipfile
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import waterapp
from tests.studies.test_batch import RIVER
from waterapp.cli import main
from waterapp.formats.table import Share, Table
from waterapp.project import edits
from waterapp.project.files import loads
from waterapp.project.network import Ref
from waterapp.results.chart import Chart, Curve
from waterapp.results.report.content import decimals, written
from waterapp.results.report.drawing import ChartPicture
from waterapp.results.surface import Surface

CASES = Path(__file__).parents[1] / "cases"
AWKWARD = ["=1+1", "<b>x</b>", "{=A1}", "<r>&amp;</r>", '"><script>', "http://a.example", "A!$B$1"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.source = [], [], path.read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts += [data.strip()] * bool(data.strip())

    def after(self, text):
        return self.texts[self.texts.index(text) + 1]

    @property
    def opening(self):
        start = next(i for i, text in enumerate(self.texts) if text.startswith("This report is"))
        return self.texts[start : start + 3]

    def file(self, name):
        [link] = [more["href"] for _, more in self.tags if more.get("download") == name]
        return base64.b64decode(link.partition(",")[2])


def command(*words):
    with pytest.raises(SystemExit) as exit:
        main(list(map(str, words)))
    return exit.value.code


def cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.rows for cell in row]


def pdf_text(path):
    return " ".join(" ".join(page.extract_text().split()) for page in PdfReader(path).pages)


@pytest.fixture
def dry():
    """A river of 5 and a town that wants 8, at 3 for each unit short."""
    return edits.update(loads(json.dumps(RIVER)), Ref("node", "River"), inflow=5.0)


def test_an_exported_page_opens_in_plain_words_and_needs_nothing_else(dry, tmp_path):
    waterapp.save(dry, tmp_path / "p.json")
    assert command("export", tmp_path / "p.json", "-o", tmp_path / "r.html") == 0
    page = Page(tmp_path / "r.html")
    assert page.opening == [
        "This report is about a water supply system with 1 water user, and asks how it performs as"
        " it stands.",
        "Over 12 months of recorded inflows, Town is short in 100% of months; it costs 9 MEUR a"
        " month on average.",
        "The worst drought, from January 2000 to December 2000, leaves 36 Mm³ undelivered. The"
        " largest cost is unplanned deficits.",
    ]
    links = [more[key] for _, more in page.tags for key in ("href", "src") if key in more]
    assert links and all(link.startswith(("#", "data:")) for link in links)
    assert "url(" not in page.source and "<script" not in page.source
    for picture in re.findall(r"<svg.*?</svg>", page.source, re.DOTALL):
        assert ElementTree.fromstring(picture).get("aria-label")


def test_the_workbook_holds_numbers_dates_and_charts(dry, tmp_path):
    waterapp.write_report(waterapp.simulate(dry), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Map", "Findings"]
    town = next(row for row in book["Findings"].rows if row[0].value == "Town")
    assert (town[4].value, town[4].number_format) == (pytest.approx(5 / 8), "0.0%")
    day, deficit = (cell.value for cell in book["Deficits"][3])
    assert (f"{day:%Y-%m-%d}", deficit) == ("2000-02-01", pytest.approx(3))
    assert "xl/charts/chart2.xml" in zipfile.ZipFile(tmp_path / "r.xlsx").namelist()


def test_a_report_alone_is_enough_to_repeat_an_optimisation(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = CASES / "single-reservoir.json"
    options = ["--budget", 20_000, "--seed", 5, "--jobs", 1, "--json"]
    assert command("optimize", case, *options, "--report", "r.html") == 0
    first, page = json.loads(capsys.readouterr().out), Page(tmp_path / "r.html")
    assert (page.after("Seed"), page.after("Program")) == ("5", f"waterapp {waterapp.__version__}")
    assert first["rules"][0] in page.texts
    assert f"{first['validation']['after']:.3g}" in page.opening[1]

    carried = page.file("project.json")
    assert hashlib.sha256(carried).hexdigest() == page.after("SHA-256 of the project")
    _, *words = shlex.split(page.after("Command"))
    Path(words[1]).write_bytes(carried)
    assert command(*words, "--json") == 0
    assert json.loads(capsys.readouterr().out) == first


def test_a_report_that_could_not_be_written_is_refused_before_the_run(tmp_path, capsys):
    for name, cause in (("r.doc", ".html, .pdf or .xlsx"), ("no/r.html", "folder does not exist")):
        assert command("optimize", "missing.json", "--report", tmp_path / name) == 2
        assert cause in capsys.readouterr().err


def test_a_distribution_report_names_the_worst_junction_in_the_networks_units(tmp_path):
    (tmp_path / "n.inp").write_text(
        "[JUNCTIONS]\nLow 0 0.01\nHigh 50 0.01\n[RESERVOIRS]\nR 150\n"
        "[PIPES]\nA R Low 2640 12 100\nB Low High 5280 12 100\n[END]\n"
    )
    for ending in ("html", "xlsx"):
        assert command("export", tmp_path / "n.inp", "-o", tmp_path / f"r.{ending}") == 0
    opening = Page(tmp_path / "r.html").opening
    assert "1.5 miles of water pipes with 2 junctions" in opening[0]
    assert "between 43.3 psi, at junction High, and 65 psi" in opening[1]  # 100 ft and 150 ft
    assert opening[1] in [cell.value for cell in cells(tmp_path / "r.xlsx")]


@dataclass
class Novel:
    """A result that the reports have never heard of."""

    project: object
    name: str = "Name"

    def headline(self):
        return self.name

    def tables(self):
        rows = [[self.name, 1.5, None], ["b", float("nan"), Share(0.5)]]
        long = [[self.name, number] for number in range(300)]
        return [Table(self.name, [self.name, "A", "B"], rows), Table(self.name, ["N", "V"], long)]

    def charts(self):
        x, y, name = np.arange(2), np.array([1.0, np.nan]), self.name
        styles = ("line", "dashed", "faint", "points", "bars", "band")
        curves = [Curve(name, x, y, style, y - 1, y + 1) for style in styles]
        curves.append(Curve(name, np.arange(3), y, "steps"))
        return [Chart(name, name, name, curves), Chart(name, name, name, curves[:5], [name, "b"])]

    def surfaces(self):
        x, name = np.arange(2.0), self.name
        return [Surface(name, name, name, name, x, x, np.eye(2), ((name, 0.0, 1.0),))]


@pytest.mark.parametrize("name", AWKWARD)
def test_any_result_reports_and_its_names_stay_text(dry, tmp_path, name):
    def report(name):
        project = edits.rename(dry, Ref("node", "Town"), name).changed(name=name, description=name)
        for ending in ("html", "xlsx", "pdf"):
            waterapp.write_report(Novel(project, name), tmp_path / f"r.{ending}")
        return Page(tmp_path / "r.html")

    tame, page = report("x" * len(name)), report(name)
    assert [tag for tag, _ in page.tags] == [tag for tag, _ in tame.tags]
    assert page.texts.count(name) == tame.texts.count("x" * len(name)) > 30
    assert not re.search(r"\b(nan|inf)\b", page.source.partition("<footer>")[0])
    assert pdf_text(tmp_path / "r.pdf").count(name) > 30
    written = cells(tmp_path / "r.xlsx")
    assert not [cell for cell in written if cell.data_type == "f" or cell.hyperlink]
    assert sum(str(cell.value).strip() == name for cell in written) > 300
    with zipfile.ZipFile(tmp_path / "r.xlsx") as book:
        charts = [book.read(part) for part in book.namelist() if "charts/chart" in part]
    formulas = [f.text for xml in charts for f in ElementTree.fromstring(xml).iterfind(".//{*}f")]
    assert formulas and all(formula.startswith("'Chart data'!") for formula in formulas)


def test_a_long_line_is_thinned_and_keeps_a_lone_drought():
    y, figure = np.full(50_000, 100.0), Figure()
    y[31_337] = 20
    ChartPicture(Chart("", "", "", [Curve("", np.arange(50_000), y)])).draw(figure, 0, 0)
    drawn = figure.axes[0].lines[0].get_xydata().tolist()
    assert len(drawn) < 3000 and [31_337, 20] in drawn


def test_dates_beyond_the_year_9999_are_drawn():
    years = np.arange("9000", "12001", dtype="M8[Y]")
    assert ">11000<" in ChartPicture(Chart("", "", "", [Curve("", years, np.ones(3001))])).as_svg()


def test_the_pdf_says_what_the_page_says(dry, tmp_path):
    for ending in ("html", "pdf"):
        waterapp.write_report(waterapp.simulate(dry), tmp_path / f"r.{ending}")
    text = pdf_text(tmp_path / "r.pdf")
    assert all(sentence in text for sentence in Page(tmp_path / "r.html").opening)
    assert "Cost by kind" in text and "62.5%" in text  # 5 of the 8 are supplied


def test_several_results_make_one_document_with_the_simulations_overlaid(dry, tmp_path):
    wet = edits.update(dry, Ref("node", "River"), inflow=7.0)
    results = [waterapp.simulate(each) for each in (dry, wet, dry)]
    for ending in ("html", "pdf", "xlsx"):
        waterapp.write_report(results, tmp_path / f"r.{ending}", names=["Dry", "Wet", "Again"])
    page = Page(tmp_path / "r.html")
    assert "costs 3 MEUR" in page.after("Part 2: Wet")
    assert "Town, part 2" in page.texts and page.texts.count("As in part 1.") == 1
    assert "Town, part 2" in pdf_text(tmp_path / "r.pdf")
    assert "2 Summary" in openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        ([1.0, 12.25, None], ["1.00", "12.25", "–"]),
        ([Share(0.9996), Share(1)], ["99.96%", "100.00%"]),
        ([6_081_000.4, 0.0123], ["6,081,000", "0.0123"]),
        ([-2.0, 0.0], ["−2", "0"]),
    ],
)
def test_a_column_shares_its_decimal_places_unless_that_would_mislead(column, texts):
    assert list(map(written, column, decimals(column))) == texts
