"""One short use of every dependency, to be run at both ends of the versions that are allowed."""

import json
import os
import subprocess
import sys

import pytest

from waterapp import atomic
from waterapp.bundled import bundled
from waterapp.cli import main
from waterapp.errors import InputError

LAKE = bundled("projects") / "one-reservoir.json"
PIPES = bundled("projects") / "base-network-leaks.json"


@pytest.fixture
def answer(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        assert end.value.code == 0, err
        return json.loads(out)

    return run


def test_both_solvers_give_one_cost(answer):
    builtin, highs = (
        answer("simulate", LAKE, "--periods", 24, "--solver", name, "--jobs", 1)["mean_cost"]
        for name in ("builtin", "highs")
    )
    assert builtin == pytest.approx(highs)


@pytest.mark.parametrize(
    ("project", "ending", "start"),
    [(LAKE, "html", b"<!"), (LAKE, "xlsx", b"PK"), (LAKE, "lp", b"\\"), (PIPES, "pdf", b"%PDF")],
)
def test_exports(answer, tmp_path, project, ending, start):
    answer("export", project, "-o", path := tmp_path / f"out.{ending}", "--jobs", 1)
    assert path.read_bytes().startswith(start)


def test_pipes_are_sized_by_two_workers(answer):
    scores = answer("optimize", PIPES, "--budget", 600, "--jobs", 2)["validation"]
    assert scores["after"] < scores["before"]


def test_piped_output_is_utf8_whatever_the_code_page():
    done = subprocess.run(
        [sys.executable, "-m", "waterapp", "check", "Łódź³.json"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "Łódź³.json" in done.stderr.decode("utf-8")


def test_a_file_that_excel_holds_open_on_windows(tmp_path, monkeypatch):
    def refuse(draft, target):
        raise PermissionError(13, "Access is denied", str(draft), None, str(target))

    (path := tmp_path / "flows.csv").write_bytes(b"old")
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(type(path), "replace", refuse)
    with pytest.raises(InputError, match="open in another program, such as Excel"):
        atomic.write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
