"""Install waterapp in a new environment outside the checkout, and use it there.

Usage: check_install.py [SOURCE]. By default the source is a wheel built from this checkout;
anything else that pip takes will do, such as git+file:///path/to/clone.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

WINDOW = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from waterapp.bundled import bundled
from waterapp.gui import theme
from waterapp.gui.app import build_window

assert bundled("projects").is_relative_to(sys.prefix), "the checkout was imported"
app = QApplication([])
window = build_window(Path("settings"))
window.show()
assert window.open_path(bundled("projects") / "sardinia.json")
assert not window.grab().isNull() and theme.renderer("supply-reservoir").isValid()
assert (bundled("docs") / "index.md").exists()
window.close()
print(bundled("projects"))
"""


def main():
    with tempfile.TemporaryDirectory(suffix=" é") as folder:
        venv.create(Path(folder, "env"), with_pip=True)
        scripts = Path(folder, "env", "Scripts" if os.name == "nt" else "bin")
        environment = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "PYTHONUTF8": "1"}

        def run(program, *arguments):
            command = [scripts / program, *arguments]
            options = {"cwd": folder, "env": environment, "encoding": "utf-8"}
            return subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout

        if sys.argv[1:]:
            source = sys.argv[1]
        else:
            run("python", "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
            [source] = Path(folder).glob("waterapp-*.whl")
        run("python", "-m", "pip", "install", "--quiet", "--no-compile", source)

        examples = Path(run("python", "-c", WINDOW).strip())
        for name, budget, ending in (
            ("one-reservoir", 10**5, "csv"),
            ("base-network-leaks", 600, "inp"),
        ):
            arguments = (examples / f"{name}.json", "--budget", str(budget), "--json")
            scores = json.loads(run("waterapp", "optimize", *arguments, "-o", "best.json"))
            assert scores["validation"]["after"] < scores["validation"]["before"], name
            for file in (f"best.{ending}", "report.html", "report.pdf"):
                run("waterapp", "export", "best.json", "-o", file)
        lake = examples / "one-reservoir.json"
        costs = [
            json.loads(
                run("waterapp", "simulate", lake, "--periods", "60", "--json", "--solver", name)
            )
            for name in ("builtin", "highs")
        ]
        assert abs(costs[0]["mean_cost"] - costs[1]["mean_cost"]) < 1e-9
    print(f"The installed program works on Python {sys.version.split()[0]}.")


if __name__ == "__main__":
    main()
