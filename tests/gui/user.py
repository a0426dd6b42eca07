"""A person at the window, with a mouse and a keyboard."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMessageBox

from waterapp.project.network import Ref

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


def node(id):
    return Ref("node", id)


def link(id):
    return Ref("link", id)


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._monkeypatch = window, qtbot, monkeypatch
        self.canvas, self.document = window.canvas, window.document
        self.asked = []
        """The text of each message box so far."""
        self._answers, self._surprises = [], []
        self._timer = QTimer(interval=5)
        self._timer.timeout.connect(self._answer_dialog)
        self._timer.start()

    @property
    def project(self):
        return self.document.project

    def find(self, ref):
        return self.project.find(ref)

    # The map. A place is an element's Ref, or (x, y) in pixels.

    def pixel(self, place):
        if isinstance(place, Ref):
            return self.canvas.pixel_of(place)
        return place if isinstance(place, QPoint) else QPoint(*place)

    def tool(self, type):
        self.press(self.window.tools.button(type))

    def click(self, *places, keys=NO_KEYS, button=LEFT):
        for place in places:
            self.canvas.setFocus()
            QTest.mouseClick(self.canvas, button, keys, self.pixel(place))

    def drag(self, start, end, keys=NO_KEYS, button=LEFT):
        start, end = self.pixel(start), self.pixel(end)
        self.canvas.setFocus()
        QTest.mousePress(self.canvas, button, keys, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(self.canvas, point)
            self.canvas.repaint()
        QTest.mouseRelease(self.canvas, button, keys, end)

    def place(self, type, at):
        self.tool(type)
        self.click(at)
        self.keys("Esc")
        return self.project.nodes[-1].ref

    def connect(self, type, *places):
        self.tool(type)
        self.click(*places)
        self.tool("")
        return self.project.links[-1].ref

    # Keys, buttons, menus and fields

    def keys(self, *shortcuts):
        for shortcut in shortcuts:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(shortcut))

    def press(self, button):
        QApplication.processEvents()
        assert button.isVisible() and button.isEnabled()
        QTest.mouseClick(button, LEFT)

    def menu(self, name, *entries):
        """Choose an entry by the start of its text: menu("File", "Export", "Map as PNG")."""
        menu = self.window.menus[name] if isinstance(name, str) else name
        for text in entries:
            menu.aboutToShow.emit()
            entry = next(a for a in menu.actions() if a.text().replace("&", "").startswith(text))
            assert entry.isEnabled() and entry.isVisible(), f"{text} is not available"
            if entry.menu():
                menu = entry.menu()
            else:
                entry.trigger()

    def type(self, box, text, confirm=True):
        box.setFocus()
        box.selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        QTest.keyClicks(box, text)
        if confirm:
            QTest.keyClick(box, Qt.Key.Key_Return)

    def editor(self, *path):
        QApplication.processEvents()
        return self.window.inspector.editor(*path)

    def fill(self, field, text, confirm=True):
        """Type in a field of the inspector: a name, or a path such as ("rule", "level")."""
        editor = self.editor(*([field] if isinstance(field, str) else field))
        self.type(editor.box, text, confirm)
        return editor

    # Dialogs

    def will_answer(self, *answers):
        """For each coming modal dialog: the text of a button, or a function of the dialog."""
        self._answers += answers

    def will_choose(self, path):
        """The answer to every file dialog from now on."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))

    def _answer_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return
        text = dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
        self.asked.append(text)
        if not self._answers:
            self._surprises.append(text)
            dialog.reject()
            return
        answer = self._answers.pop(0)
        try:
            if callable(answer):
                answer(dialog)
            else:
                buttons = dialog.findChildren(QAbstractButton)
                self.press(next(b for b in buttons if b.text().replace("&", "") == answer))
        except BaseException:
            dialog.reject()
            raise

    def leave(self):
        self._timer.stop()
        assert not self._surprises, "unexpected dialogs"
        assert not self._answers, "expected dialogs never came"
