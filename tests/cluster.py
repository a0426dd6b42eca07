"""A real Dask scheduler and two workers, on the loopback address alone."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil

# Even with no dashboard each process serves a few pages, by default on every interface.
_QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder):
    started, card = [], folder / "scheduler.json"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "DASK_TEMPORARY_DIRECTORY": str(folder)}

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *_QUIET]
        with (folder / f"{len(started)}.log").open("w") as log:
            started.append(
                subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            )
        return started[-1]

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(card))
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None, (folder / "0.log").read_text()
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        from distributed import Client

        with Client(address, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
            for process in started:
                sockets = psutil.Process(process.pid).net_connections()
                assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
            yield SimpleNamespace(
                address=address, scheduler=scheduler, workers=workers, client=client
            )
    finally:
        for process in started:
            process.kill()
            process.wait()
