import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import waterapp
from waterapp import load
from waterapp.cli import main
from waterapp.project import edits
from waterapp.project.batch import Batch
from waterapp.project.files import dumps, loads
from waterapp.project.network import Ref
from waterapp.running.monitor import Monitor
from waterapp.studies import batch as batches
from waterapp.studies.batch.job import run_job
from waterapp.studies.batch.plan import job_count, plans

CASES = Path(__file__).parents[1] / "cases"
COST = "Mean cost (MEUR/month)"
DRIER = {"path": ["uncertainty", "inflow_scale"], "values": [1, 0.5]}
# A river of 10 serves a town that wants 8, and each unit short costs 3.
RIVER = {
    "format": "waterapp", "version": 1, "kind": "supply",
    "time": {"step": "month", "start": "2000-01-01", "periods": 12},
    "nodes": [
        {"id": "River", "type": "junction", "inflow": 10},
        {"id": "Town", "type": "demand", "demand": 8, "deficit_cost": 3, "x": 100},
    ],
    "links": [{"id": "Main", "type": "channel", "from": "River", "to": "Town"}],
    "rules": [
        {"id": "Ban", "enabled": False, "if": {"type": "period", "is": ">", "value": 6},
         "then": [{"type": "restrict", "of": ["Town"], "by": 0.25}]},
    ],
}  # fmt: skip


def river(**batch):
    return loads(json.dumps(RIVER | {"batch": batch}))


def job(name, *path, **how):
    return {"name": name, "changes": [{"path": path, **how}] if path else []}


def run(project, folder, **options):
    return waterapp.batch(project, folder, **{"jobs": 1} | options)


def reused(result):
    return [entry.reused for entry in result.entries]


GROWTH = job("Growth", "nodes", "Town", "demand", times=1.5)


def test_each_job_runs_at_each_point_of_the_grid_and_costs_what_a_hand_gives(tmp_path):
    ban = job("=Ban", "rules", "Ban", "enabled", value=True)
    result = run(river(jobs=[job("Today"), GROWTH, ban], grid=[DRIER]), tmp_path)

    assert {entry.plan.name: entry.measures[COST] for entry in result.entries} == pytest.approx(
        {
            "Today, Inflow scale = 1": 0, "Today, Inflow scale = 0.5": 3 * 3,
            "Growth, Inflow scale = 1": 3 * 2, "Growth, Inflow scale = 0.5": 3 * 7,
            "=Ban, Inflow scale = 1": 3 * 2 / 2, "=Ban, Inflow scale = 0.5": 3 * 3,
        }
    )  # fmt: skip
    with (tmp_path / "jobs.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert (rows[4]["Job"], float(rows[4][COST])) == ("'=Ban, Inflow scale = 1", pytest.approx(3))
    own = result.entries[3].folder
    assert waterapp.simulate(waterapp.load(own / "project.json")).mean_cost == pytest.approx(21)
    assert json.loads((own / "result.json").read_bytes())["mean_cost"] == pytest.approx(21)
    assert {"report.html", "deficits.csv"} <= {path.name for path in own.iterdir()}


def test_a_jobs_settings_come_before_the_batchs_and_those_before_the_runs():
    jobs = [{"name": "A"}, {"name": "A", "seed": 0, "study": "optimize", "budget": 5}]
    project = river(jobs=jobs, seeds=[3, 4], periods=24, budget=9)
    assert [(plan.name, plan.study, plan.settings) for plan in plans(project, 7)] == [
        ("A, seed 3", "simulate", {"seed": 3, "periods": 24}),
        ("A, seed 4", "simulate", {"seed": 4, "periods": 24}),
        ("A", "optimize", {"seed": 0, "budget": 5}),
    ]
    assert job_count(project.batch) == 3
    assert [plan.settings["seed"] for plan in plans(river(grid=[DRIER]), 7)] == [7, 7]


def test_an_empty_or_a_vast_batch_is_refused():
    with pytest.raises(waterapp.InputError, match="no batch"):
        plans(river())
    with pytest.raises(waterapp.InputError, match="1,048,576 jobs"):
        plans(river(grid=[DRIER] * 20))


def test_awkward_names_get_folders_of_their_own_inside_the_output(tmp_path):
    names = ["a", "A", "a", "../a", "CON", "?", "x" * 400]
    result = run(river(jobs=list(map(job, names))), tmp_path)
    assert len({entry.folder.name.casefold() for entry in result.having("done")}) == len(names)
    assert {entry.folder.parent for entry in result.entries} == {tmp_path}


def test_failing_jobs_stop_nothing_and_make_the_command_exit_with_1(tmp_path, capsys):
    jobs = [
        job("Typo", "nodes", "Twn", "demand", value=1),
        job("Negative", "nodes", "Town", "demand", value=-1),
        {"name": "No variables", "study": "optimize"},
        {"name": "Bad seed", "seed": -1, "periods": 5},
        GROWTH,
    ]
    waterapp.save(river(jobs=jobs), tmp_path / "river.json")
    with pytest.raises(SystemExit) as exit:
        main(["batch", str(tmp_path / "river.json"), "--jobs", "1", "--json"])
    printed = capsys.readouterr()
    found = json.loads(printed.out)["jobs"]
    assert exit.value.code == 1
    assert [each["state"] for each in found] == ["failed"] * 4 + ["done"]
    assert "did you mean 'Town'" in found[0]["error"] and "negative" in found[1]["error"]
    assert "seed: cannot be negative" in found[3]["error"]
    assert "nothing to optimise" in (Path(found[2]["folder"]) / "error.txt").read_text()
    assert "Job 'Typo' failed" in printed.err and (tmp_path / "river-batch/jobs.csv").exists()


def test_only_jobs_that_are_unchanged_and_whole_are_reused(tmp_path):
    project = river(jobs=[job("Today"), job("Growth", "nodes", "Town", "demand", value=12.0)])
    first = run(project, tmp_path)
    second = run(loads(dumps(project)), tmp_path)
    assert reused(second) == [True, True]
    assert second.comparison().as_text() == first.comparison().as_text()

    more = river(jobs=[job("Today"), job("Growth", "nodes", "Town", "demand", value=13)])
    result = run(more, tmp_path)
    assert (reused(result), result.entries[1].measures[COST]) == ([True, False], pytest.approx(9))
    (first.entries[0].folder / "costs.csv").write_text("cut sho")
    assert reused(run(more, tmp_path)) == [False, True]
    (first.entries[1].folder / "job.json").write_text("[")
    assert reused(run(more, tmp_path)) == [True, False]
    assert reused(run(more, tmp_path, again=True)) == [False, False]
    assert reused(run(more, tmp_path, seed=1)) == [False, False]
    dearer = edits.update(more, Ref("node", "Town"), deficit_cost=5.0)
    result = run(dearer, tmp_path, seed=1)
    assert (reused(result), result.entries[1].measures[COST]) == ([False] * 2, pytest.approx(15))


def test_a_job_that_now_fails_leaves_no_old_result_and_keeps_the_users_files(tmp_path):
    [entry] = run(river(jobs=[GROWTH]), tmp_path).entries
    (entry.folder / "my notes.txt").write_text("mine")
    run(river(jobs=[job("Growth", "nodes", "Gone")]), tmp_path)
    left = {path.name for path in entry.folder.iterdir()}
    assert left == {"my notes.txt", "error.txt", "job.json"}


def test_a_stopped_batch_keeps_whole_jobs_only_and_resumes(tmp_path):
    project, calls = river(jobs=[job("Today"), GROWTH, job("Last")], periods=20_000), []

    def stop_inside_the_second_job(progress):
        calls.append(progress.spent)
        if calls.count(1) == 6:
            monitor.stop()

    monitor = Monitor(stop_inside_the_second_job)
    stopped = run(project, tmp_path, monitor=monitor)
    assert [entry.state for entry in stopped.entries] == ["done", "not run", "not run"]
    assert reused(run(project, tmp_path)) == [True, False, False]


def test_a_killed_batch_resumes_to_the_same_table_on_any_number_of_cores(tmp_path):
    project = waterapp.load(CASES / "single-reservoir.json")
    project = project.changed(batch=Batch(seeds=range(4), periods=600, grid=[DRIER]))
    waterapp.save(project, tmp_path / "p.json")
    command = [sys.executable, "-m", "waterapp", "batch", tmp_path / "p.json", "--jobs", "2"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    folder = tmp_path / "p-batch"
    while process.poll() is None and len(list(folder.glob("*/job.json"))) < 2:
        time.sleep(0.002)
    workers = psutil.Process(process.pid).children() if process.poll() is None else []
    process.kill()
    process.wait()
    psutil.wait_procs(workers, timeout=30)

    resumed, whole = run(project, folder), run(project, tmp_path / "whole")
    assert any(reused(resumed))
    assert resumed.comparison() == whole.comparison()
    assert len({entry.measures[COST] for entry in whole.entries}) == 8


def dying(base, cores, plan):
    if plan.name == "Fatal":
        os._exit(9)
    return run_job(base, cores, plan)


def test_a_job_that_ends_its_process_fails_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "run_job", dying)
    result = run(river(jobs=[job("Fatal"), GROWTH]), tmp_path, jobs=2)
    assert [entry.state for entry in result.entries] == ["failed", "done"]
    assert "process ended" in result.notes[0]


def test_an_optimised_job_gives_what_optimize_gives(tmp_path):
    project = waterapp.load(CASES / "single-reservoir.json")
    batch = Batch(study="optimize", budget=20_000, seeds=[3])
    [entry] = run(project.changed(batch=batch), tmp_path).entries
    direct = waterapp.optimize(project, budget=20_000, seed=3, jobs=1)
    assert waterapp.load(entry.folder / "optimised.json") == direct.project
    assert entry.measures[COST] == direct.validation.after


def test_a_distribution_batch_gives_the_pressures_of_hazen_williams(tmp_path):
    (tmp_path / "n.inp").write_text(
        "[JUNCTIONS]\nJ 0 20\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 1000 200 100\n"
        "[OPTIONS]\nUnits LPS\n[END]\n"
    )
    design = {"catalogue": [{"diameter": d, "cost": d} for d in (100, 150, 200)]}
    sized = job("Sized", "design", value=design | {"pressure": {"min": 30}})
    jobs = [job("Now"), job("Narrow", "links", "P", "diameter", value=150)]
    batch = Batch(jobs=[*jobs, sized | {"study": "optimize", "budget": 50}])
    result = run(load(tmp_path / "n.inp").changed(batch=batch), tmp_path / "out")

    def pressure(diameter):
        return pytest.approx(50 - 10.667 * 1000 * (0.02 / 100) ** 1.852 / diameter**4.871, abs=0.02)

    lowest = [entry.measures["Lowest pressure (m)"] for entry in result.entries]
    assert lowest == [pressure(0.2), pressure(0.15), pressure(0.15)]
    assert result.entries[2].measures["Objective"] == 150_000
