import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.networks import CASES
from waterapp.errors import RunError
from waterapp.running.processes import Pool


def test_a_worker_that_dies_is_replaced_and_leaves_nothing():
    with Pool(Path, (), 1) as pool:
        [first] = pool.map("cwd", [()])
        pool.workers[0].process.kill()
        [second] = pool.map("cwd", [()])
        process = pool.workers[0].process
    assert len({first, second, Path.cwd()}) == 3
    assert not first.exists() and not second.exists()
    assert process.poll() is not None


def test_a_worker_that_always_dies_is_an_error_and_no_crash():
    with Pool(os._exit, (1,), 1) as pool, pytest.raises(RunError, match="ended unexpectedly"):
        pool.map("anything", [()])


def test_a_busy_worker_exits_when_its_parent_is_killed():
    script = (
        "import threading; from waterapp.running.processes import Worker\n"
        "worker = Worker(threading.Event, (), lambda: None); worker.call('is_set')\n"
        "print(worker.process.pid, flush=True); worker.call('wait')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        folder = Path(worker.cwd())
        parent.kill()
    for _ in range(600):
        if psutil.wait_procs([worker], 0.05)[0] or worker.status() == psutil.STATUS_ZOMBIE:
            break
    assert not folder.exists()


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, waterapp; from waterapp.formats.inp import read_inp; print('started')\n"
        "waterapp.simulate(read_inp(sys.argv[1]))"
    )
    done = subprocess.run(
        [sys.executable, script, CASES / "base-network.inp"], capture_output=True, text=True,
        cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(CASES.parents[1])}, check=True,
    )  # fmt: skip
    assert (done.stdout, done.stderr) == ("started\n", "")
    assert list(tmp_path.iterdir()) == [script]
