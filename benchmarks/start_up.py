"""Seconds to `--help`, to the window, and from Optimise to the first live point.

Each is the best of three starts in a new process, with the kernel already cached.
"""

import subprocess
import sys
import time

WINDOW = """
import sys, tempfile, time
from pathlib import Path
from PySide6.QtCore import QTimer
from waterapp.bundled import bundled
from waterapp.gui import app
from waterapp.gui.menus.run import runs_of

def shown(window):
    window.repaint()
    print(time.time(), flush=True)
    QTimer.singleShot(int(sys.argv[1]), lambda: optimise(window))

def optimise(window):
    from waterapp.gui.runs.settings import SettingsDialog
    SettingsDialog.run, start, every = lambda dialog: True, time.time(), runs_of(window)

    def look(progress):
        if progress.x is not None and window.isVisible():
            window.repaint()
            print(time.time() - start, flush=True)
            window.close()

    every.progressed.connect(look)
    every.launch("optimize")

def build(folder, build=app.build_window):
    window = build(folder)
    QTimer.singleShot(0, lambda: shown(window))
    return window

app.build_window = build
with tempfile.TemporaryDirectory() as folder:
    app.run(bundled("projects") / "sardinia.json", Path(folder))
"""


def help_seconds():
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "waterapp", "--help"], check=True, capture_output=True)
    return time.perf_counter() - start


def window_seconds(pause_ms):
    start, command = time.time(), [sys.executable, "-c", WINDOW, str(pause_ms)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    shown, first_point = map(float, output.split()[:2])
    return shown - start, first_point


print(f"--help: {min(help_seconds() for _ in range(3)):.2f} s")
for pause in (3000, 0):
    window, first_point = map(min, zip(*(window_seconds(pause) for _ in range(3)), strict=True))
    print(f"window: {window:.2f} s; Optimise {pause // 1000} s later: {first_point:.2f} s")
