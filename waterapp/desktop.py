"""Whether this machine can show a window. It uses only the standard library, for run.py's sake."""

import ctypes
import os
import shutil
import sys

# Qt's wheels leave these to the system. For each: its package under apt, dnf, pacman and zypper.
_TO_LOAD = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL", "libglvnd", "Mesa-libEGL1"),
    "libGL.so.1": ("libgl1", "mesa-libGL", "libglvnd", "Mesa-libGL1"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2", "libglib-2_0-0"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus", "libdbus-1-3"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon", "libxkbcommon0"),
}
_XCB = {
    ("cursor", 0): "xcb-util-cursor",
    ("icccm", 4): "xcb-util-wm",
    ("image", 0): "xcb-util-image",
    ("keysyms", 1): "xcb-util-keysyms",
    ("render-util", 0): "xcb-util-renderutil",
    ("randr", 0): "libxcb",
    ("shape", 0): "libxcb",
    ("xkb", 1): "libxcb",
}
_FOR_X11 = {
    f"libxcb-{name}.so.{n}": (f"libxcb-{name}{n}", other, other, f"libxcb-{name}{n}")
    for (name, n), other in _XCB.items()
} | {
    "libxkbcommon-x11.so.0": (
        "libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11", "libxkbcommon-x11-0",
    ),
}  # fmt: skip
_INSTALLERS = {
    "apt-get": "apt-get update && apt-get install -y",
    "dnf": "dnf install -y",
    "pacman": "pacman -S --needed --noconfirm",
    "zypper": "zypper install -y",
}


def has_display() -> bool:
    wanted = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, wanted))


def missing_libraries() -> list[str]:
    """The system libraries that Qt needs here and cannot load."""
    if sys.platform != "linux":
        return []
    on_x11 = os.environ.get("DISPLAY") and os.environ.get("QT_QPA_PLATFORM", "xcb") == "xcb"
    return [name for name in (_TO_LOAD | _FOR_X11 if on_x11 else _TO_LOAD) if not _loads(name)]


def install_command(libraries: list[str]) -> str | None:
    """The shell command with which root installs them, if this system's installer is known."""
    for column, (installer, command) in enumerate(_INSTALLERS.items()):
        if shutil.which(installer):
            packages = dict.fromkeys((_TO_LOAD | _FOR_X11)[name][column] for name in libraries)
            return f"{command} {' '.join(packages)}"
    return None


def advice(libraries: list[str]) -> str:
    lack = f"Qt needs system libraries that are missing: {', '.join(libraries)}."
    command = install_command(libraries)
    return f"{lack} Install them with:\n  sudo sh -c '{command}'" if command else lack


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True
