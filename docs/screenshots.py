"""Makes the manual's pictures from simulated recordings: `python docs/screenshots.py`."""

import os
import tempfile
from pathlib import Path

from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from ecgreview.gui.app.main_window import MainWindow
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.request import Request, demo_request
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.pictures import save_png
from ecgreview.simulate import simulate

IMAGES = Path(__file__).parent / "images"
SIZE = (1366, 768)


def shoot(window: MainWindow, name: str) -> None:
    QTest.qWait(500)
    window.central.strip.features.tasks.finish()
    window.status_bar.show_message()
    save_png(window.grab().toImage(), IMAGES / f"{name}.png")


def open_analysed(window: MainWindow, request: Request) -> None:
    window.file_commands.open(request, in_dialog=False)
    while window.central.session.is_analysing:
        QTest.qWait(100)


def main(folder: Path) -> None:
    app = QApplication([])
    theme.use("light")
    window = MainWindow(Preferences(), reader="Reader")
    window.resize(*SIZE)
    window.show()
    open_analysed(window, demo_request())
    shoot(window, "window")

    open_analysed(window, Request(simulate(folder / "holter", hours=2, seed=2)))
    window.show_panel("templates")
    for _ in range(2):
        QTest.qWait(200)
        QTest.keySequence(window, "Tab")
    shoot(window, "templates")
    window.docks["templates"].hide()

    window.show_panel("failures")
    panel = window.docks["failures"].content()
    panel.by.setCurrentText("noise")
    panel.refresh()
    panel.step(1)
    shoot(window, "failures")
    window.close()
    app.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.update(QT_QPA_PLATFORM="offscreen", ECGREVIEW_HOME=temporary)
        main(Path(temporary))
