"""The manual, read from the pages that ship with the program."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from waterapp.bundled import bundled
from waterapp.gui import theme

_PICTURE_WIDTH = 720


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("waterapp manual")
        self.resize(1040, 660)
        pages = bundled("docs").glob("*.md")
        index = (bundled("docs") / "index.md").read_text(encoding="utf-8")
        self._pages = sorted(pages, key=lambda page: index.find(f"({page.name})"))
        self.contents = QListWidget()
        self.contents.setFixedWidth(220)
        self.contents.setWordWrap(True)
        self.contents.setSpacing(3)
        self.contents.addItems([_title(page) for page in self._pages])
        self.browser = _Browser()
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self._follow)
        self.contents.currentRowChanged.connect(self._show_page)
        row = QHBoxLayout(self)
        row.addWidget(self.contents)
        row.addWidget(self.browser)
        self.contents.setCurrentRow(0)

    def turn_to(self, name: str, heading: str = "") -> None:
        for row, page in enumerate(self._pages):
            if page.name == name:
                self.contents.setCurrentRow(row)
        block = self.browser.document().begin()
        while heading and block.isValid():
            if block.blockFormat().headingLevel() and _slug(block.text()) == _slug(heading):
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(int(top))
                return
            block = block.next()

    def _show_page(self, row: int) -> None:
        document = self.browser.document()
        self.browser.setMarkdown(self._pages[row].read_text(encoding="utf-8"))
        document.setDocumentMargin(20)
        block = document.begin()
        while block.isValid():
            if block.blockFormat().headingLevel():  # Qt sets headings tight against the text
                style = block.blockFormat()
                style.setTopMargin(18)
                style.setBottomMargin(8)
                QTextCursor(block).setBlockFormat(style)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                rules = table.format()
                rules.setBorderBrush(theme.colours().border)
                rules.setBorderStyle(rules.BorderStyle.BorderStyle_Solid)
                rules.setTopMargin(8)
                rules.setBottomMargin(12)
                table.setFormat(rules)

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.turn_to(url.fileName(), url.fragment())


class _Browser(QTextBrowser):
    def loadResource(self, type: int, name: QUrl | str) -> QImage | None:
        """Pictures are shrunk to the page."""
        if type != QTextDocument.ResourceType.ImageResource.value:
            return None
        image = QImage(str(bundled("docs") / QUrl(name).path()))
        if image.width() > _PICTURE_WIDTH:
            ratio = self.devicePixelRatioF()
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
            image.setDevicePixelRatio(ratio)
        return image


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") or page.stem


def _slug(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.casefold()))
