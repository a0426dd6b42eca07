"""Run a short set of tests at both ends of the versions that pyproject.toml allows.

Usage: check_versions.py [lowest | newest] [PYTEST ARGUMENTS]. By default both, side by side.

lowest   every dependency at its lower bound, on the oldest Python that is allowed
newest   the newest Python for which every dependency has a wheel, and the newest packages,
         with deprecations as errors

uv is installed for the purpose. A Python that the machine lacks comes from conda-forge if
micromamba is there, and otherwise from uv.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"

# Between them, these use every dependency.
TESTS = [
    "tests/test_dependencies.py",
    "tests/formats/test_table_series.py",
    "tests/studies/test_economy_on_the_map.py::test_a_company_stores_water_for_the_dear_months",
    "tests/gui/runs/test_runs.py::test_a_click_plots_an_element_and_the_slider_moves_the_map",
    "tests/gui/runs/test_runs.py::test_a_plot_exports_as_png_svg_and_csv",
    "tests/gui/runs/test_runs.py::test_the_date_axis_ticks_on_round_dates_before_1970",
    "tests/gui/runs/test_runs.py::test_a_distribution_run_colours_the_map_in_the_file_s_units",
]
TEST_TOOLS = ["hypothesis", "pytest", "pytest-qt", "xlwt"]
DEPRECATIONS = ["DeprecationWarning", "PendingDeprecationWarning", "FutureWarning"]


def run(*command, **options):
    """What a command prints, on both streams. Raises CalledProcessError if it fails."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(
        command, cwd=ROOT, encoding="utf-8", errors="replace", check=True, **streams, **options
    ).stdout


def succeeds(*command):
    try:
        run(*command)
    except subprocess.CalledProcessError:
        return False
    return True


def newest_python(uv):
    """The newest release of Python for which the dependencies resolve to wheels."""
    listing = run(uv, "python", "list", "--only-downloads").split()
    releases = [word.split("-")[1].split(".") for word in listing if word.startswith("cpython-3.")]
    minors = {int(minor) for _, minor, patch in releases if patch.isdigit()}
    resolve = [uv, "pip", "compile", "pyproject.toml", "--only-binary", ":all:"]
    for minor in sorted(minors, reverse=True):
        if succeeds(*resolve, "--python", sys.executable, "--python-version", f"3.{minor}"):
            return f"3.{minor}"
    sys.exit("The dependencies have wheels for no Python, or the package index is out of reach.")


def interpreter(uv, version, folder):
    """A Python of that version, as uv's --python takes it."""
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    if succeeds(uv, "python", "find", "--system", version) or not shutil.which("micromamba"):
        return version
    run("micromamba", "create", "-qy", "-p", folder, "-c", "conda-forge", f"python={version}")
    return folder / ("python.exe" if os.name == "nt" else "bin/python")


def check(end, uv, folder, arguments):
    """Whether the tests pass at one end. Prints the versions and what pytest says."""
    start, lowest = time.monotonic(), end == "lowest"
    python = folder / end / SCRIPTS / "python"
    install = [uv, "pip", "install", "--quiet", "--python", folder / end, "--only-binary", ":all:"]
    strict = [] if lowest else [f"-Werror::{name}" for name in DEPRECATIONS]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"{end}-kernel")}
    said, passed = "", True
    try:
        version = PROJECT["requires-python"].removeprefix(">=") if lowest else newest_python(uv)
        run(
            uv, "venv", "--python", interpreter(uv, version, folder / f"{end}-python"), folder / end
        )
        resolution = "lowest-direct" if lowest else "highest"
        run(*install, "--resolution", resolution, "--requirements", "pyproject.toml")
        packages = run(uv, "pip", "freeze", "--quiet", "--python", folder / end).split()
        said = f"Python {version}, {', '.join(packages)}\n"
        run(*install, *TEST_TOOLS)
        pytest = [python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *strict]
        said += run(*pytest, f"--basetemp={folder / f'{end}-files'}", *arguments, env=environment)
    except subprocess.CalledProcessError as error:
        said, passed = f"{said}{error}\n{error.stdout}", False
    print(f"The {end} versions, in {time.monotonic() - start:.0f} s: {said}", flush=True)
    return passed


def main(arguments):
    ends = ["lowest", "newest"]
    if arguments and arguments[0] in ends:
        ends, arguments = arguments[:1], arguments[1:]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        venv.create(folder / "tools", with_pip=True)
        tools = folder / "tools" / SCRIPTS
        run(tools / "python", "-m", "pip", "install", "--quiet", "uv")
        results = pool.map(lambda end: check(end, tools / "uv", folder, arguments or TESTS), ends)
        return 0 if all(list(results)) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
