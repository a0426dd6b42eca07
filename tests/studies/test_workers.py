"""The same numbers wherever the work is done, and no worker left behind."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import waterapp
from tests.cluster import cluster
from tests.supply.networks import CASES, case
from waterapp import load
from waterapp.errors import RunError
from waterapp.optim import Cancelled, Monitor
from waterapp.running.tasks import TaskRunner
from waterapp.running.workers import check_in, open_workers
from waterapp.studies.frontier import supply_rules as frontier

LAKE = case("single-reservoir")
STUDIES = {
    "frontier": lambda **where: waterapp.frontier(LAKE, seed=3, budget=6000, **where),
    "sweep": lambda **where: waterapp.sweep(LAKE, seed=3, points=21, horizons=[6000], **where),
    "stress": lambda **where: waterapp.stress(LAKE, seed=3, years=480, inflows=[0.7], **where),
    "compare": lambda **where: waterapp.compare(
        LAKE, LAKE.with_values({"s": 0.2}), seed=3, years=480, **where
    ),
    "pipes": lambda **where: waterapp.stress(load(CASES / "base-network.inp"), **where),
}


@pytest.fixture(scope="module")
def alone():
    """Each study's numbers on one core."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frontier, "_PILOT_YEARS", 960)
        patch.setattr(frontier, "_FRESH_YEARS", 960)
        yield {name: study(jobs=1).to_json() for name, study in STUDIES.items()}


@pytest.mark.parametrize("name", STUDIES)
def test_two_cores_give_the_numbers_of_one(alone, name):
    assert STUDIES[name](jobs=2).to_json() == alone[name]


def test_any_executor_will_do_and_the_seed_matters(alone):
    with ThreadPoolExecutor(3) as executor:
        assert STUDIES["sweep"](scheduler=executor).to_json() == alone["sweep"]
    other = waterapp.sweep(LAKE, seed=4, points=21, horizons=[6000]).to_json()
    assert other["horizons"][1]["costs"] != alone["sweep"]["horizons"][1]["costs"]


def test_a_cluster_gives_the_same_numbers_even_when_a_worker_is_killed(alone, tmp_path):
    pytest.importorskip("distributed")
    with cluster(tmp_path) as dask:
        for name, study in STUDIES.items():
            assert study(scheduler=dask.address).to_json() == alone[name], name

        victim = dask.workers[0]
        pids = dask.client.run(os.getpid)
        killed_at = []

        def kill_while_it_works(progress):
            if not killed_at and progress.stage.startswith("Searching"):
                busy = [pids[worker] for worker, tasks in dask.client.processing().items() if tasks]
                if len(busy) == 2:
                    for process in (*psutil.Process(victim.pid).children(), victim):
                        process.kill()
                    killed_at.append(progress.spent)

        result = STUDIES["frontier"](scheduler=dask.address, monitor=Monitor(kill_while_it_works))
        assert killed_at and victim.wait(5) != 0
        assert result.to_json() == alone["frontier"]

        def lose_the_scheduler(progress):
            if progress.spent:
                dask.scheduler.kill()

        dask.client.close()
        with pytest.raises(RunError, match="scheduler"):
            STUDIES["stress"](scheduler=dask.address, monitor=Monitor(lose_the_scheduler))


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("waterapp.running.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(waterapp.InputError, match="no Dask scheduler answers"):
            STUDIES["sweep"](scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "tcp://", "127.0.0.1", "tcp://127.0.0.1:99999", "a b:c"])
def test_an_address_that_is_not_one_is_refused(address):
    with pytest.raises(waterapp.InputError, match="tcp://HOST:PORT"):
        STUDIES["sweep"](scheduler=address)


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(waterapp.InputError, match=r"waterapp\[dask\]"):
        STUDIES["sweep"](scheduler="tcp://127.0.0.1:8786")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_long_task_pauses_and_ends_with_its_caller(jobs):
    steps, waiting, ended = [], threading.Event(), []

    def endless(_):
        while True:
            check_in()
            steps.append(1)
            time.sleep(0.001)

    def listen(_):
        if steps:
            monitor.pause()
            waiting.set()

    def study():
        with suppress(Cancelled), open_workers(jobs, threads=True) as workers:
            TaskRunner(workers, monitor).run("Working", endless, [1, 2, 3])
        ended.append(True)

    monitor, thread = Monitor(listen), threading.Thread(target=study, daemon=True)
    thread.start()
    assert waiting.wait(30)
    before = len(steps)
    time.sleep(0.1)
    assert len(steps) <= before + jobs
    monitor.cancel()
    thread.join(30)
    assert ended


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C to a process group")
def test_ctrl_c_keeps_what_was_found_and_leaves_no_worker():
    command = [sys.executable, "-m", "waterapp", "frontier", str(CASES / "single-reservoir.json")]
    command += ["--jobs", "2", "--json", "--budget", "1000000000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=CASES.parents[1], start_new_session=True, **pipes) as run:
        try:
            family = []
            while sum(sum(child.cpu_times()[:2]) > 2 for child in family) < 2:
                assert run.poll() is None
                time.sleep(0.1)
                family = psutil.Process(run.pid).children(recursive=True)
            os.killpg(run.pid, signal.SIGINT)
            out, errors = run.communicate(timeout=90)
        finally:
            run.kill()
    assert run.returncode == 1 and "Interrupted" in errors and "Traceback" not in errors
    assert json.loads(out)["points"]
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
