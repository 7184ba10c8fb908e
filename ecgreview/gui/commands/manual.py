"""Shows the manual, which is installed with the program."""

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QTextDocument
from PyQt6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from ecgreview.core.resources import manual_folder

_FIRST_PAGES = ("reviewing", "holter", "report", "safety", "installing", "research", "subsets", "commands")


def show_manual(parent: QWidget) -> None:
    pages = sorted(
        manual_folder().glob("*.md"), key=lambda page: ((*_FIRST_PAGES, page.stem).index(page.stem), page)
    )
    dialog, contents, browser = QDialog(parent), QListWidget(), QTextBrowser()
    dialog.setWindowTitle("The manual")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    contents.addItems(page.read_text("utf-8").partition("\n")[0].lstrip("# ") for page in pages)
    contents.setFixedWidth(250)
    contents.setWordWrap(True)

    def show(url: QUrl) -> None:
        if url.isLocalFile() and url.path().endswith(".md"):
            browser.setSource(url, QTextDocument.ResourceType.MarkdownResource)

    browser.setOpenLinks(False)
    browser.anchorClicked.connect(lambda url: show(browser.source().resolved(url)))
    contents.currentRowChanged.connect(lambda row: show(QUrl.fromLocalFile(str(pages[row]))))
    contents.setCurrentRow(0)
    layout = QHBoxLayout(dialog)
    layout.addWidget(contents)
    layout.addWidget(browser)
    dialog.resize(1200, 680)
    dialog.show()
