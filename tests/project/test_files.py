"""Project files: what is kept, what is refused, and what a failed save leaves."""

import codecs
import contextlib
import errno
import json
import os
import subprocess
import sys

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import waterapp
from tests.supply.networks import CASES, random_network
from waterapp.bundled import bundled
from waterapp.project.files import dumps, loads
from waterapp.project.json_schema import schema_text

LAKE = CASES / "single-reservoir.json"
TEXT = dumps(waterapp.load(LAKE))


@pytest.mark.parametrize("path", sorted(bundled("projects").glob("*.json")), ids=lambda p: p.stem)
def test_an_example_saves_as_it_was(path):
    assert dumps(waterapp.load(path)) == path.read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(10))
def test_every_number_survives_saving(seed):
    assert loads(dumps(project := random_network(seed))) == project


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_by_notepad_opens(encoding):
    text = TEXT.replace("Lake", "Lac d'été").replace("\n", "\r\n")
    mark = codecs.BOM_UTF16_BE if encoding.endswith("be") else b""
    assert loads(mark + text.encode(encoding)).nodes[0].id == "Lac d'été"


def test_a_code_page_that_cannot_be_told_is_refused_with_the_way_out():
    with pytest.raises(
        waterapp.InputError, match=r"line 11: not UTF-8 text\. Save the file as UTF-8"
    ):
        loads(TEXT.replace("Lake", "Озеро").encode("cp1251"))


def test_whole_numbers_may_be_written_with_a_point():
    text = TEXT.replace('"version": 1', '"version": 1.0').replace(": 636", ": 636.0")
    assert dumps(loads(text)) == TEXT


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            '"capacity": 200',
            '"capcity": 200',
            "nodes[0] ('Lake'): unknown key 'capcity' (did you mean 'capacity'?)",
        ),
        ('"from": "Wells"', '"from_node": "Wells"', "unknown key 'from_node'"),
        (
            '"capacity": 200',
            '"capacity": 200, "capacity": 1',
            "'capacity' is given twice in 'Lake'",
        ),
        ('"id": "Wells"', '"id": "Lake"', "two nodes have the id 'Lake'"),
        ('"cost": 0.1', '"cost": "0.1"', "links[0] ('Pump').cost: must be a number"),
        ('"cost": 0.1', '"cost": true', "links[0] ('Pump').cost: must be a number"),
        ("1.342", "NaN", "series.river[0]: must be a finite number"),
        ("1.342", "1e999", "series.river[0]: must be a finite number"),
        ("[6, 6, 7,", "[", "nodes[2] ('Town').demand.monthly: must have at least 12 values"),
        ('"source"', '"well"', "nodes[1] ('Wells'): unknown type 'well'"),
        ("1950-10-01", "1/10/1950", "time.start: must be a date such as"),
        (
            '"periods": 636',
            '"periods": 1000000000',
            "time.periods: must be less than or equal to 1000000",
        ),
        ('"version": 1', '"version": 2', "Upgrade waterapp"),
        ('"supply"', '"sewer"', "kind: must be 'supply' or 'distribution'"),
        ('"Lake", "type"', '"\\ud800", "type"', "nodes[0]"),
        (TEXT[900:], "", "the file ends too early"),
        (TEXT, "[" * 100_000, "nested too deeply"),
        (TEXT, "[]", "not a waterapp project"),
    ],
    ids=range(18),
)
def test_a_fault_gets_one_message_with_its_place(old, new, words, tmp_path):
    (path := tmp_path / "bad.json").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(waterapp.InputError) as refusal:
        waterapp.load(path)
    assert str(refusal.value).startswith(f"{path}: ") and words in str(refusal.value)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: TEXT + " " * 100_000_000, "100 MB"),
        (lambda: "[" + "[]," * 5_000_000, "objects and lists"),
        (lambda: TEXT.replace('"nodes": [', '"nodes": [' + "{}," * 500_000), "limit of 500,000"),
        (lambda: TEXT.replace("1.342", "[" * 70 + "]" * 70, 1), "60 levels"),
    ],
    ids=["size", "containers", "elements", "nesting"],
)
def test_a_file_past_a_limit_is_refused(make, words):
    with pytest.raises(waterapp.InputError, match=words):
        loads(make())


def test_the_published_schema_is_current_and_fits_the_examples():
    published = (bundled("docs") / "project.schema.json").read_text(encoding="utf-8")
    ours = json.loads(schema_text())["$defs"]
    fields = {name: list(part.get("properties", ())) for name, part in ours.items()}
    assert fields == {
        name: list(part.get("properties", ()))
        for name, part in json.loads(published)["$defs"].items()
    }, "run: waterapp schema > docs/project.schema.json"
    validator = jsonschema.Draft202012Validator(json.loads(published))
    for path in (LAKE, *bundled("projects").glob("*.json")):
        validator.validate(json.loads(path.read_text(encoding="utf-8")))
    assert not validator.is_valid(json.loads(TEXT.replace("capacity", "capcity")))


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in list(value)[:30] if isinstance(value, dict) else range(min(len(value), 4)):
            yield from places(value[key], (*path, key))


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
ANYTHING = (
    SCALARS
    | st.lists(SCALARS, max_size=3)
    | st.dictionaries(st.text(max_size=5), SCALARS, max_size=3)
)


@given(st.sampled_from(list(places(json.loads(TEXT)))[1:]), ANYTHING)
def test_any_value_in_any_place_runs_or_is_refused_in_words(path, value):
    holder = data = json.loads(TEXT)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    with contextlib.suppress(waterapp.InputError):
        result = waterapp.simulate(loads(json.dumps(data)))
        assert json.loads(json.dumps(result.to_json(), allow_nan=False))["periods"] > 0


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    (path := tmp_path / "kept.json").write_text("old")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(waterapp.InputError, match="No space left"):
        waterapp.save(loads(TEXT), path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.json", "old")]


def test_a_kill_during_a_save_leaves_the_old_file_whole(tmp_path):
    (path := tmp_path / "kept.json").write_text("old")
    program = "import os, sys, waterapp; os.fsync = lambda _: os._exit(9)\n"
    program += "waterapp.save(waterapp.load(sys.argv[1]), sys.argv[2])"
    assert subprocess.run([sys.executable, "-c", program, LAKE, path]).returncode == 9
    assert path.read_text() == "old"
