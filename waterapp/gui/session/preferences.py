"""What the window remembers between starts."""

from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path
from PySide6.QtCore import QByteArray, QSettings

_MOST_RECENT = 10


class Preferences:
    """A damaged or missing setting gives its default."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or user_data_path("waterapp", appauthor=False)
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
        self._settings = QSettings(str(self.folder / "window.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        value = self._settings.value(key)
        return value if isinstance(value, str) else default

    def flag(self, key: str, default: bool) -> bool:
        return {"yes": True, "no": False}.get(self.text(key), default)

    def blob(self, key: str) -> QByteArray:
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def set(self, key: str, value: str | bool | QByteArray) -> None:
        self._settings.setValue(key, ("no", "yes")[value] if isinstance(value, bool) else value)
        self._settings.sync()

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").split("\n") if line]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.set("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))
