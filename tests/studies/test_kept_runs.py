"""Kept runs from the command line, their limits, and the files of released versions."""

import inspect
import json
import pickle
import shlex
import shutil
import typing
import zipfile
from pathlib import Path

import pytest

import waterapp
from tests.studies.test_batch import RIVER
from tests.studies.test_report import Page, command
from waterapp.project.files import loads
from waterapp.results.kept import store
from waterapp.results.kept.store import RunStore
from waterapp.studies.registry import STUDIES

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests" / "released"
QUICKLY = [
    "simulate one-reservoir --periods 240 --runs 5 --set 'start level=0.5'",
    "simulate growing-town",
    "optimize one-reservoir --budget 90000 --method trpds --option confidence=0.7",
    "optimize growing-town --budget 300",
    "inflows one-reservoir",
    "frontier one-reservoir --budget 2000 --points 3 --risk cvar --worst-share 0.1",
    "sweep one-reservoir --variable 'start level' --variable 'stop level' --range 0.1 0.5"
    " --points 3 --horizons 24,48",
    "stress one-reservoir --years 20 --inflows 1,0.5",
    "bound one-reservoir --no-optimize",
    "dams corsica --iterations 50",
]


@pytest.fixture
def river(tmp_path):
    waterapp.save(loads(json.dumps(RIVER)), tmp_path / "river.json")
    return tmp_path / "river.json"


def printed(capsys, *words):
    capsys.readouterr()
    assert command(*words, "--json") == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("line", QUICKLY)
def test_a_kept_run_says_what_it_said_and_its_command_repeats_it(line, tmp_path, capsys):
    study, example, *flags = shlex.split(line)
    path = shutil.copy(ROOT / "projects" / f"{example}.json", tmp_path)
    first = printed(capsys, study, path, *flags, "--seed", 3, "--jobs", 1, "--keep")
    assert printed(capsys, "runs", path, "--show", 1) == first
    assert command("report", path, "-o", tmp_path / "r.html") == 0
    _, name, _, *words = shlex.split(Page(tmp_path / "r.html").after("Command"))
    assert printed(capsys, name, path, *words, "--jobs", 1) == first


def test_runs_are_listed_renamed_applied_and_deleted(tmp_path, capsys):
    path, best = (
        Path(shutil.copy(ROOT / "projects" / "one-reservoir.json", tmp_path)),
        tmp_path / "b",
    )
    found = printed(capsys, "optimize", path, "--budget", 20_000, "--keep")["variables"]
    printed(capsys, "simulate", path, "--keep")
    printed(capsys, "runs", path, "--apply", 1, "-o", best)
    assert {name: each.value for name, each in waterapp.load(best).variables.items()} == found
    shutil.copy(best, path)
    listed = printed(capsys, "runs", path, "--rename", 1, "=Best")["runs"]
    assert [run["state"] for run in listed] == ["current", "out of date"]
    [left] = printed(capsys, "runs", path, "--delete", 2)["runs"]
    assert left["name"] == "=Best" and command("runs", path, "--show", 2) == 2


def test_the_oldest_runs_make_room_but_for_those_that_were_named(river, capsys, monkeypatch):
    monkeypatch.setattr(store, "MOST_RUNS", 3)
    printed(capsys, "simulate", river, "--keep")
    printed(capsys, "runs", river, "--rename", 1, "Keep me")
    for _ in range(4):
        printed(capsys, "simulate", river, "--keep")
    assert RunStore(river).numbers() == [1, 4, 5]
    size = (RunStore(river).folder / "run-1.zip").stat().st_size
    monkeypatch.setattr(store, "MOST_MEGABYTES", 2.5 * size / 1e6)
    printed(capsys, "simulate", river, "--keep")
    assert RunStore(river).numbers() == [1, 6]


def test_a_run_of_a_newer_version_is_left_alone(river, capsys):
    printed(capsys, "simulate", river, "--keep")
    record = RunStore(river).folder / "run-1.json"
    record.write_text(newer := record.read_text().replace('"version": 1', '"version": 2'))
    printed(capsys, "simulate", river, "--keep")
    runs, [complaint] = RunStore(river).read()
    assert [run.number for run in runs] == [2] and "newer waterapp" in complaint
    assert record.read_text() == newer


@pytest.mark.parametrize(
    "data",
    ["[]", '{"$": "os.system"}', '{"$": "array", "type": "O", "shape": [1], "at": 0}', "[" * 10**5],
    ids=["empty", "unknown type", "objects", "nested"],
)
def test_an_archive_of_anything_else_is_called_damaged(river, capsys, data):
    printed(capsys, "simulate", river, "--keep")
    with zipfile.ZipFile(RunStore(river).folder / "run-1.zip", "w") as archive:
        archive.writestr("data.json", data)
        archive.writestr("arrays.bin", bytes(8))
    assert printed(capsys, "runs", river)["runs"][0]["state"] == "damaged"


@pytest.mark.parametrize("path", sorted(RELEASED.glob("runs-*/*.json")), ids=lambda path: path.stem)
def test_released_runs_open_whole(path, tmp_path):
    runs, complaints = RunStore(path).read()
    assert runs and not complaints
    assert not any(run.is_out_of_date(waterapp.load(path)) for run in runs)
    waterapp.write_report([run.outcome().result for run in runs], tmp_path / "r.html")
    assert all(
        run.outcome().result.summary().finding in Page(tmp_path / "r.html").texts for run in runs
    )


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("project-*/*.json")), ids=lambda path: path.stem
)
def test_released_projects_open_whole(path, tmp_path):
    waterapp.save(waterapp.load(path), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(path.read_bytes())


def test_every_study_is_public_and_no_public_call_returns_any():
    assert {listing.call for listing in STUDIES.values()} <= set(waterapp.__all__)
    for call in (getattr(waterapp, name) for name in waterapp.__all__):
        if inspect.isfunction(call):
            assert typing.get_type_hints(call)["return"] is not typing.Any
            assert pickle.loads(pickle.dumps(call)) is call
