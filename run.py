"""Run waterapp from a checkout, in a private environment that is set up on first use.

python run.py          open the window on an example
python run.py test     run the tests; further arguments go to pytest
python run.py lint     run ruff, mypy and import-linter
python run.py ...      anything else goes to the waterapp command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("WATERAPP_VENV") or ROOT / ".venv").resolve()
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))


def set_up(extra: str = "") -> None:
    """Install the checkout and an extra, unless that was done for this pyproject.toml."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()[:16]
    if any(ENVIRONMENT.glob(f"installed-{digest}-{extra or '*'}")):
        return
    say(f"Setting up {ENVIRONMENT}. The first time, this takes a minute or two.")
    if not any(ENVIRONMENT.glob("installed-*")):
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"The environment could not be made: {error}\nOn Debian and Ubuntu, install"
                " python3-venv. To put it in another folder, set WATERAPP_VENV."
            )
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    target = f".[{extra}]" if extra else "."
    if subprocess.call([*install, "--editable", target], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")
    (ENVIRONMENT / f"installed-{digest}-{extra or 'app'}").touch()


def provide_qt_libraries() -> None:
    from waterapp import desktop

    missing = desktop.missing_libraries()
    command = desktop.install_command(missing) if missing else None
    if command and os.geteuid() == 0:
        say(f"Installing Qt's system libraries: {command}")
        unattended = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.call(command, shell=True, stdout=sys.stderr, env=unattended)
        missing = desktop.missing_libraries()
    if missing:
        sys.exit(desktop.advice(missing))


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def call(*command: str, cwd: Path | None = None) -> int:
    child = subprocess.Popen(command, cwd=cwd)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the child's to answer
    return child.wait()


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        set_up("test")
        provide_qt_libraries()
        return call(PYTHON, "-m", "pytest", *(arguments[1:] or ["-n", "auto"]), cwd=ROOT)
    if arguments == ["lint"]:
        set_up("lint")
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(call(str(SCRIPTS / tool), *rest, cwd=ROOT) for tool, *rest in checks)

    from waterapp import desktop

    set_up()
    arguments = arguments or [str(ROOT / "projects" / "sardinia.json")]
    if Path(arguments[0]).suffix and desktop.has_display():
        provide_qt_libraries()
    os.environ["WATERAPP_COMMAND"] = "python run.py"
    command = [PYTHON, "-m", "waterapp", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    return call(*command)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this is what tells an older Python)
        sys.exit("waterapp needs Python 3.11 or later.")
    sys.exit(main(sys.argv[1:]))
