"""Light and dark colours, and icons tinted to suit them."""

from dataclasses import dataclass, fields
from functools import cache
from string import Template

from PySide6.QtCore import QByteArray, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication

from waterapp.bundled import bundled

MODES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    dark: bool
    window: QColor
    base: QColor
    """Behind fields, tables and plots."""
    canvas: QColor
    text: QColor
    muted: QColor
    border: QColor
    grid: QColor
    hover: QColor
    accent: QColor
    accent_soft: QColor
    link: QColor
    selection: QColor
    """What is selected on the map."""
    error: QColor
    warning: QColor
    good: QColor


def _colours(dark: bool, **values: str) -> Colours:
    return Colours(dark, **{name: QColor(value) for name, value in values.items()})


_LIGHT = _colours(
    False, window="#f5f6f8", base="#ffffff", canvas="#fcfdfe", text="#1d2733", muted="#626e7d",
    border="#d8dde4", grid="#e3e8ee", hover="#e8ebf0", accent="#1769d1", accent_soft="#dceafc",
    link="#52708f", selection="#d63fc4", error="#c62f2f", warning="#a56200", good="#12805c",
)  # fmt: skip
_DARK = _colours(
    True, window="#22272e", base="#191d23", canvas="#14181d", text="#e2e7ed", muted="#98a3b1",
    border="#39414c", grid="#272e37", hover="#303741", accent="#5aa5ff", accent_soft="#233d5e",
    link="#8ba6c3", selection="#f277e3", error="#ff8078", warning="#f0b24a", good="#4cc79b",
)  # fmt: skip


class _Signals(QObject):
    changed = Signal()


_signals = _Signals()
changed = _signals.changed
"""Sent when `colours()` has new colours. Connect a method of a QObject, not a lambda."""

_current: Colours | None = None
_icon_names: dict[int, str] = {}


def colours() -> Colours:
    return _current or _LIGHT


def set_mode(mode: str) -> None:
    """Dress the whole application in one of MODES."""
    global _current
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    wanted = _DARK if mode == "dark" or (mode != "light" and system_dark) else _LIGHT
    if wanted is _current:
        return
    if _current is None:
        app.setStyle("Fusion")  # the one style that follows a palette on every system
    _current = wanted
    app.setPalette(_palette(wanted))
    names = {f.name: getattr(wanted, f.name).name() for f in fields(wanted) if f.name != "dark"}
    sheet = Template((bundled("resources") / "window.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(names, icons=(bundled("resources") / "icons").as_posix()))
    _tint_again(app)
    changed.emit()


def icon(name: str) -> QIcon:
    """resources/icons/NAME.svg. Buttons and actions that bear it follow a change of theme."""
    return _icon(name, colours().dark)


def renderer(name: str, colour: QColor | None = None) -> QSvgRenderer:
    """An icon with `currentColor` as `colour`, or as its own `color`, or as the text's.

    What is "white" in the file takes the colour of the map.
    """
    source = _source(name)
    if colour is not None or " color=" not in source:
        source = source.replace("currentColor", (colour or colours().text).name())
    source = source.replace('"white"', f'"{colours().canvas.name()}"')
    return QSvgRenderer(QByteArray(source.encode()))


def picture(name: str, size: float, ratio: float = 1.0, colour: QColor | None = None) -> QPixmap:
    pixels = max(1, round(size * ratio))
    pixmap = QPixmap(pixels, pixels)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        renderer(name, colour).render(painter, QRectF(0, 0, pixels, pixels))
    pixmap.setDevicePixelRatio(ratio)
    return pixmap


@cache
def _source(name: str) -> str:
    return (bundled("resources") / "icons" / f"{name}.svg").read_text(encoding="utf-8")


@cache
def _icon(name: str, dark: bool) -> QIcon:
    made = QIcon()
    faded = QColor("#5b6572" if dark else "#b3bbc6")
    for size in (16, 20, 32, 40, 64):
        made.addPixmap(picture(name, size))
        made.addPixmap(picture(name, size, colour=faded), QIcon.Mode.Disabled)
    _icon_names[made.cacheKey()] = name
    return made


def _tint_again(app: QApplication) -> None:
    for window in app.topLevelWidgets():
        bearers: list[QAction | QAbstractButton] = [*window.findChildren(QAction)]
        for bearer in [*bearers, *window.findChildren(QAbstractButton)]:
            if name := _icon_names.get(bearer.icon().cacheKey()):
                bearer.setIcon(icon(name))


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(c.window, c.window)
    for roles, colour in (
        ((role.Window, role.Button, role.AlternateBase), c.window),
        ((role.Base, role.ToolTipBase, role.HighlightedText), c.base),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), c.text),
        ((role.Highlight, role.Link, role.LinkVisited, role.Accent), c.accent),
        ((role.PlaceholderText,), c.muted),
        ((role.Mid, role.Dark), c.border),
    ):
        for each in roles:
            palette.setColor(each, colour)
    faded = QColor(c.muted)
    faded.setAlpha(150)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
