"""Files as people and programs save them, and files with faults."""

import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import EVERYTHING, ONE_PIPE, network
from waterapp import InputError, check
from waterapp.formats.inp import read, read_inp, write_inp
from waterapp.formats.inp.read import parse_inp
from waterapp.formats.inp.write import inp_text
from waterapp.project import edits
from waterapp.project.files import dumps, loads
from waterapp.project.network import Ref

ACCENTED = EVERYTHING.replace("Dock", "Quai-Été")


def essence(project):
    by_id = {
        part.ref: part.model_copy(update={"heading": ""}) for part in project.nodes + project.links
    }
    return by_id, project.options, project.times, project.curves, check(project)


def errors(project):
    return [problem.message for problem in check(project) if problem.severity == "error"]


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + ACCENTED.encode(),
        *(ACCENTED.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(ACCENTED.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", " \t\n\n")),
        ACCENTED.replace("  ", "\t").encode(),
        ACCENTED.replace("   ", " \xa0 ").encode(),
        ACCENTED.replace("[END]", "").encode(),
        ACCENTED.encode() + b"\0" * 5000,
        ACCENTED.replace("[END]\n", "\x1a").encode(),
        ("Exported on Monday\n" + ACCENTED + "[PIPES]\nignored after the end").encode(),
        re.sub(r"\[\w+\]|HEAD|POWER|PRV|CV|Units GPM", lambda m: m[0].lower(), ACCENTED).encode(),
        ACCENTED.replace(" Cross ", "[ Pipes ] ;more\n Cross ").encode(),
        "[".join(["", *reversed(ACCENTED.replace("[END]", "").split("[")[1:])]).encode(),
    ],
    ids=range(18),
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert essence(parse_inp(content)) == essence(network(ACCENTED))


@pytest.mark.parametrize(("word", "encoding"), [("Été", "cp1252"), ("Водозабор", "cp1251")])
def test_a_code_page_is_kept_for_the_export(tmp_path, word, encoding):
    project = parse_inp(ONE_PIPE.replace("P R", f"{word} R").encode(encoding))
    assert project.links[0].id == word
    write_inp(project, tmp_path / "out.inp")
    assert word.encode(encoding) in (tmp_path / "out.inp").read_bytes()


def test_epanet_1_lines_are_understood():
    project = network(
        "[JUNCTIONS]\n1 0\n2 0\n[TANKS]\n9 71\n[PUMPS]\nA 9 1 4.52\nB 9 1 30 10\n"
        "C 9 2 40 30 10 15 20\n[DEMANDS]\nMULTIPLY 1.5\n[STATUS]\nB C Closed\n"
        "[OPTIONS]\nUNITS SI\nSEGMENTS 100\n[TIMES]\nMINIMUM TRAVELTIME 6 MIN\nDURATION 2 DAYS"
    )
    assert (project.nodes[2].type, project.links[0].power) == ("reservoir", 4.52)
    assert [c.points for c in project.curves] == [((10, 30),), ((0, 40), (10, 30), (20, 15))]
    assert [link.status for link in project.links] == ["open", "closed", "closed"]
    assert (project.options.demand_multiplier, project.times.duration) == (1.5, 172800)
    assert errors(project) == []


def test_a_file_without_coordinates_is_laid_out():
    project = network(re.sub(r"\[COORDINATES\][^\[]*", "", EVERYTHING))
    assert len({(node.x, node.y) for node in project.nodes}) == len(project.nodes)


def set_field(kind, id, **values):
    return lambda project: edits.update(project, Ref(kind, id), **values)


def drop_section(name):
    return lambda p: p.changed(sections={k: v for k, v in p.sections.items() if k != name})


@pytest.mark.parametrize(
    ("old", "new", "line", "words", "mend"),
    [
        ("J 0 50", "J ten 50", 2, "not 'ten'", set_field("node", "J", elevation=10)),
        ("J 0 50", "J 0 5,5", 2, "decimal point", set_field("node", "J", demand=5.5)),
        ("J 0 50", "J nan 50", 2, "not 'nan'", set_field("node", "J", elevation=10)),
        ("1000 300", "-5 300", 6, "above 0", set_field("link", "P", length=5)),
        ("300 100", "300 100 0 Ajar", 6, "'Ajar'", set_field("link", "P", status="closed")),
        (
            "J 0 50", "J 0 50 Day", 2, "no pattern 'Day'",
            lambda project: project.changed(patterns=[{"id": "Day"}]),
        ),
        (
            "[OPT", "Q J K 9 99 99\n[OPT", 7, "node 'K'",
            lambda project: edits.remove(project, {Ref("node", "K")}),
        ),
        (
            "[OPT", "P J R 9 99 99\n[OPT", 7, "already used on line 6",
            lambda project: edits.rename(project, Ref("link", "P~7"), "Q"),
        ),
        ("[OPT", "[DEMANDS]\nK 5\n[OPT", 8, "no node 'K'", drop_section("DEMANDS")),
        ("LPS", "LITRES", 8, "'LITRES'", drop_section("OPTIONS")),
        (
            "[OPT", "[CONTROLS]\nLINK Q OPEN AT TIME 1\n[OPT", 8, "no link 'Q'",
            lambda project: project.changed(controls=["LINK P OPEN AT TIME 1"]),
        ),
        (
            "[OPT", "[TIMES]\nDuration long\n[OPT", 8, "Duration long",
            lambda project: project.changed(times={"duration": 3600}),
        ),
        (
            "[OPT", "[PATTERNS]\nA 1 x\n[OPT", 8, "not 'x'",
            lambda project: project.changed(patterns=[{"id": "A", "multipliers": [1, 2]}]),
        ),
    ],
)  # fmt: skip
def test_a_fault_has_its_line_until_it_is_mended(old, new, line, words, mend):
    project = loads(dumps(network(ONE_PIPE.replace(old, new))))
    [message] = errors(project)
    assert message.startswith(f"Line {line}: ")
    assert words in message
    assert errors(mend(project)) == []


def test_a_fault_follows_a_rename_and_does_not_return():
    project = edits.rename(network(ONE_PIPE.replace("J 0", "J ?")), Ref("node", "J"), "K")
    assert check(project)[0].element == Ref("node", "K")
    project = set_field("node", "K", elevation=1)(project)
    assert check(set_field("node", "K", elevation=0)(project)) == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1000 300 100", "1000", "ends before the diameter"),
        ("[COO", "[DEMNDS]\nJ 9\n[COO", "DEMANDS"),
    ],
)
def test_what_might_be_misread_is_a_warning(old, new, words):
    [problem] = check(network(ONE_PIPE.replace(old, new)))
    assert problem.severity == "warning"
    assert words in problem.message


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "no network"), (b"a,b\n1,2", "no network"), (b"[CONDUITS]\nC 1 2", "SWMM")],
)
def test_a_file_without_a_network_is_refused_by_name(tmp_path, content, words):
    (tmp_path / "x.inp").write_bytes(content)
    with pytest.raises(InputError, match=rf"x\.inp: .*{words}"):
        read_inp(tmp_path / "x.inp")


@pytest.mark.parametrize("limit", ["LARGEST_FILE", "MOST_ELEMENTS"])
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(read, limit, 2)
    (tmp_path / "x.inp").write_text(ONE_PIPE)
    with pytest.raises(InputError, match=r"(larger|more) than"):
        read_inp(tmp_path / "x.inp")


WORDS = re.findall(r"\S+|\s+", EVERYTHING)
ODD = ["", "\n", "-1", "0", "1e308", "inf", '"', '""', ";", "[", "*", "1:2:3:4", "[END]", "GPV"]


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.sampled_from(range(len(WORDS))), st.sampled_from(ODD + WORDS) | st.text(max_size=4),
        min_size=3, max_size=30,
    )
)  # fmt: skip
def test_a_damaged_file_opens_or_is_refused_in_words(changes):
    try:
        project = network("".join(changes.get(at, word) for at, word in enumerate(WORDS)))
    except InputError as error:
        assert "no network" in str(error)
    else:
        assert check(loads(dumps(project))) == check(project)
        assert "[END]" in inp_text(project)
