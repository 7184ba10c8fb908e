import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request
from ecgreview.gui.widgets import theme

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Reader:
    """Works the real window with keys and the pointer, as a person would."""

    def __init__(self, qtbot, out):
        self.qtbot, self.out, self.window = qtbot, out, None

    def start(self):
        self.close()
        theme.use("light")
        self.window = MainWindow(Preferences(), self.out, "Dr Test")
        self.window.resize(1366, 768)
        self.window.show()
        self.activate()
        return self

    def activate(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    def open(self, path, wait=True, **request):
        self.start()
        self.window.file_commands.open(Request(path, self.out, **request))
        if wait:
            self.wait()
        return self

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.session.is_analysing, timeout=240_000)

    def close(self):
        if self.window:
            self.window.remembers_layout &= not (self.central and self.review.save_error)
            self.window.close()
            self.window.deleteLater()
            self.window = None

    central = property(lambda self: self.window.central)
    session = property(lambda self: self.central.session)
    review = property(lambda self: self.session.review)
    view = property(lambda self: self.central.view)
    message = property(lambda self: self.window.status_bar.message.text())

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(self.window, QKeySequence(key))
            self.window.repaint()
            self.window.file_commands.tasks.finish()

    def point(self, sample):
        page = self.central.strip.page()
        return QPoint(round(float(page.x(sample))), round(page.row(page.channels[0]).center().y()))

    def click(self, sample, keys=PLAIN):
        QTest.mouseClick(self.central.strip, LEFT, keys, self.point(sample))

    def double_click(self, sample):
        QTest.mouseDClick(self.central.strip, LEFT, PLAIN, self.point(sample))

    def drag(self, start, stop):
        self.drag_through(self.central.strip, [self.point(start), self.point(stop)])

    def drag_label(self, start, stop):
        y = round(self.central.strip.page().band.center().y())
        self.drag_through(self.central.strip, [QPoint(self.point(at).x(), y) for at in (start, stop)])

    def drag_through(self, widget, points):
        QTest.mousePress(widget, LEFT, PLAIN, points[0])
        for point in points[1:]:
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, LEFT, PLAIN, points[-1])

    def choose(self, menu, title):
        next(item for item in self.window.menus.fill(menu).actions() if item.text() == title).trigger()

    def trigger(self, menu, title):
        next(item for item in self.window.menus.menu(menu).actions() if item.text() == title).trigger()
        self.window.file_commands.tasks.finish()

    def panel(self, name):
        dock = self.window.docks[name]
        self.window.show_panel(name)
        self.qtbot.wait(20)
        return dock.content()

    def dialog(self):
        """The text of the message on screen, which is then dismissed."""
        box = next(box for box in self.window.findChildren(QMessageBox) if box.isVisible())
        text = box.text()
        box.accept()
        self.activate()
        return text


@pytest.fixture
def reader(qtbot, tmp_path, analysing_once):
    reader = Reader(qtbot, tmp_path / "out")
    yield reader
    reader.close()
