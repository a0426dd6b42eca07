"""Questions, warnings and the choice of files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

INFORMATION = QMessageBox.Icon.Information
_ROLES = {
    "Cancel": QMessageBox.ButtonRole.RejectRole,
    "Later": QMessageBox.ButtonRole.RejectRole,
    "Discard": QMessageBox.ButtonRole.DestructiveRole,
}


def ask(
    parent: QWidget | None,
    text: str,
    choices: Sequence[str],
    *,
    details: str = "",
    icon: QMessageBox.Icon = QMessageBox.Icon.Question,
) -> str:
    """The choice that was pressed. The first is the default, and Escape gives the last."""
    box = QMessageBox(icon, "waterapp", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    accept = QMessageBox.ButtonRole.AcceptRole
    buttons = [box.addButton(choice, _ROLES.get(choice, accept)) for choice in choices]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    pressed = box.clickedButton()
    return next((c for c, b in zip(choices, buttons, strict=True) if b is pressed), choices[-1])


def warn(parent: QWidget | None, text: str, details: str = "") -> None:
    ask(parent, text, ["OK"], details=details, icon=QMessageBox.Icon.Warning)


def file_to_open(parent: QWidget, title: str, filters: str, start: Path | str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(start), filters)
    return Path(name) if name else None


def file_to_save(parent: QWidget, title: str, filters: str, suggested: Path) -> Path | None:
    """A name that lacks the suggested one's ending is given it."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggested), filters)
    return _ending_in(parent, Path(name), suggested.suffix) if name else None


def file_to_save_as(
    parent: QWidget, title: str, forms: Mapping[str, str], suggested: Path
) -> Path | None:
    """`forms` are named by their endings. An ending that is typed prevails over the one chosen."""
    endings = {f"{form} (*{ending})": ending for ending, form in forms.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(endings))
    if not name:
        return None
    typed = Path(name).suffix.lower()
    ending = typed if typed in forms else endings.get(chosen, suggested.suffix)
    return _ending_in(parent, Path(name), ending)


def _ending_in(parent: QWidget, path: Path, ending: str) -> Path | None:
    if path.suffix.lower() != ending:
        path = path.with_name(path.name + ending)
        question = f"{path.name} exists already. Replace it?"
        if path.exists() and ask(parent, question, ["Replace", "Cancel"]) != "Replace":
            return None
    return path
