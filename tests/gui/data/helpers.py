from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit

CASES = Path(__file__).parents[2] / "cases"
LEFT = Qt.MouseButton.LeftButton


def index(grid, row, title):
    titles = [column.title for column in grid.model.columns]
    return grid.model.index(row, next(n for n, each in enumerate(titles) if each.startswith(title)))


def click(grid, row, title="", keys=Qt.KeyboardModifier.NoModifier):
    QApplication.processEvents()
    grid.view.scrollTo(cell := index(grid, row, title))
    grid.view.setFocus()
    QTest.mouseClick(grid.view.viewport(), LEFT, keys, grid.view.visualRect(cell).center())


def type_in(grid, text):
    """Type over the current cell, and press Enter."""
    QTest.keyClick(grid.view, Qt.Key.Key_F2)
    box = next(box for box in grid.view.findChildren(QLineEdit) if box.isVisible())
    QTest.keyClicks(box, text)
    if box.completer():
        box.completer().popup().hide()
    QTest.keyClick(box, Qt.Key.Key_Return)
    QApplication.processEvents()


def enter(grid, row, title, text):
    click(grid, row, title)
    type_in(grid, text)


def paste(grid, text):
    QApplication.clipboard().setText(text)
    QTest.keyClick(grid.view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def press(dialog, text):
    QApplication.processEvents()
    buttons = (each for each in dialog.findChildren(QAbstractButton) if each.isVisible())
    button = next(each for each in buttons if each.text().replace("&", "").startswith(text))
    assert button.isEnabled()
    button.setFocus()
    QTest.keyClick(button, Qt.Key.Key_Space)


def pick(box, text):
    """Choose from a drop-down list with the arrow keys."""
    wanted = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert wanted >= 0
    for _ in range(abs(wanted - box.currentIndex())):
        QTest.keyClick(box, Qt.Key.Key_Down if wanted > box.currentIndex() else Qt.Key.Key_Up)


def turn_to(tabs, title):
    bar = tabs.tabBar() if hasattr(tabs, "tabBar") else tabs
    at = next(n for n in range(bar.count()) if bar.tabText(n).startswith(title))
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(at).center())
