"""The commands as another program sees them: status, standard output and standard error."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest
from pytest import approx

import waterapp
from tests.supply.networks import CASES
from waterapp import desktop
from waterapp.bundled import bundled
from waterapp.cli import main

LAKE = CASES / "single-reservoir.json"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as exit:
            main(list(map(str, arguments)))
        return exit.value.code, *capsys.readouterr()

    return command


def test_simulate_prints_one_json_object_and_writes_tables(run, tmp_path):
    status, out, _ = run("simulate", LAKE, "--json", "--runs", 20, "-o", tmp_path / "new")
    assert status == 0
    assert json.loads(out)["mean_cost"] == approx(0.633207547)
    rows = list(csv.reader((tmp_path / "new" / "storage.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 637 and rows[-1][0] == "2003-09-01"
    assert float(rows[-1][1]) == approx(130.935818)
    assert (tmp_path / "new" / "storage-percentiles.csv").exists()


def test_drawn_periods_follow_the_seed_and_the_set_values(run):
    def cost(*more):
        return json.loads(run("simulate", LAKE, "--periods", 240_000, "--json", *more)[1])[
            "mean_cost"
        ]

    assert cost("--seed", 1) == cost("--seed", 1, "--jobs", 2) != cost("--seed", 2)
    assert cost() == approx(0.636, rel=0.02)
    assert cost("--set", "s=.19", "--set", "S=0.63") == approx(0.38, rel=0.03)


def test_optimise_save_and_export(run, tmp_path):
    status, out, _ = run(
        "optimize", LAKE, "--budget", 200_000, "--json", "-o", tmp_path / "best.json"
    )
    result = json.loads(out)
    assert status == 0 and result["spent"] <= 200_000
    assert result["validation"]["ci95"][0] > 0 and result["validation"]["p_value"] < 0.001
    assert waterapp.load(tmp_path / "best.json").variables["s"].value == result["variables"]["s"]
    assert run("export", tmp_path / "best.json", "-o", tmp_path / "rules.txt")[0] == 0
    assert result["rules"][0] in (tmp_path / "rules.txt").read_text(encoding="utf-8")


def test_the_inflow_check_and_the_economy(run):
    assert "Worst 5 years" in run("inflows", LAKE)[1]
    example = bundled("projects") / "water-economy.json"
    status, out, _ = run("economy", example, "--budget", 2000, "--no-vary-uncertainty", "--json")
    assert status == 0 and len(json.loads(out)["actors"]) == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "absent.json"], "absent.json: cannot be read"),
        (["simulate", LAKE, "--set", "z=1"], "no variable 'z'"),
        (["simulate", LAKE, "--set", "s=nan"], "must be a number"),
        (["simulate", LAKE, "--set", "s=7"], "outside its range"),
        (["simulate", LAKE, "--periods", 0], "--periods"),
        (["optimize", LAKE, "--method", "magic"], "'sqg'"),
        (["optimize", LAKE, "--budget", 5], "48 periods"),
        (["optimize", LAKE, "--option", "roh=1"], "'rho'?"),
        (["optimize", LAKE, "-o", "no/such/folder.json"], "folder does not exist"),
        (["export", LAKE, "-o", "network.inp"], "exports to"),
        (["economy", LAKE], "no economy"),
        (["absent.json"], "no such file"),
    ],
)
def test_bad_input_is_one_message_and_status_2(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and words in err


def test_check_names_the_file_the_element_and_the_cause(run, tmp_path):
    (path := tmp_path / "over.json").write_text(LAKE.read_text().replace(": 120", ": 300", 1))
    assert run("check", LAKE)[0] == 0
    status, _, err = run("check", path)
    assert status == 2 and f"{path}: Reservoir 'Lake': its initial volume, 300" in err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_names_a_command_that_needs_none(run, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, _, err = run()
    assert status == 1 and "no display" in err and "optimize" in err


def test_missing_system_libraries_get_the_one_command_that_installs_them(monkeypatch):
    monkeypatch.setattr(desktop.shutil, "which", lambda name: name == "dnf")
    advice = desktop.advice(["libxcb-cursor.so.0", "libEGL.so.1"])
    assert "sudo sh -c 'dnf install -y xcb-util-cursor mesa-libEGL'" in advice


@pytest.mark.parametrize(
    ("arguments", "unwanted"), [(["--help"], "numpy"), (["simulate", LAKE], "PySide6")]
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "waterapp", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, errors="replace")
    assert "click" in done.stderr and unwanted not in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_keeps_the_best_answer_so_far(tmp_path):
    # The program interrupts itself once the search is under way, as a person would.
    program = (
        "import os, sys; from waterapp.cli import common, main\n"
        "show, sent = common._Bar.show, []\n"
        "def interrupt(bar, progress):\n"
        "    if progress.spent > 30_000 and not sent:\n"
        f"        sent.append(os.kill(os.getpid(), {int(signal.SIGINT)}))\n"
        "common._Bar.show = interrupt\n"
        "main(sys.argv[1:])"
    )
    arguments = ["optimize", LAKE, "--budget", str(10**12), "--json", "-o", tmp_path / "best.json"]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 1 and "Interrupted" in done.stderr and "Traceback" not in done.stderr
    assert json.loads(done.stdout)["stopped_by"] == "user"
    assert waterapp.load(tmp_path / "best.json").variables["s"].value < 0.5
