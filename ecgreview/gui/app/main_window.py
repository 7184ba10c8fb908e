"""The main window. It lays out the central widget and the docks, and holds no state of a review."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QByteArray, QPoint, Qt
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QInputDialog, QMainWindow, QTabWidget

from ecgreview.core.clock import format_time
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.wording import counted
from ecgreview.gui.app.first_question import begin_at_disagreement
from ecgreview.gui.app.folder_notice import FolderNotice
from ecgreview.gui.app.status_bar import StatusBar
from ecgreview.gui.app.welcome import Welcome
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.commands.menus import Menus
from ecgreview.gui.model.folder.job import FolderJob
from ecgreview.gui.model.folder.listing import Listing
from ecgreview.gui.model.preferences import Preferences
from ecgreview.gui.model.session import Session
from ecgreview.gui.opening.file_commands import FileCommands
from ecgreview.gui.panels.docks import PANELS, Dock
from ecgreview.gui.panels.preload import preload_pyqtgraph
from ecgreview.gui.widgets import dialogs, theme
from ecgreview.gui.widgets.visibility import is_in_sight
from ecgreview.review.packet import PACKET
from ecgreview.review.storage.opening import default_reader

_PANEL_WIDTH, _BELOW_SHARE = 250, 0.38


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences, out: Path | None = None, reader: str | None = None) -> None:
        super().__init__()
        self.preferences, self.out = preferences, out
        self.reader: str = reader or preferences.get("reader", default_reader())
        self.remembers_layout = True
        self.central: CentralWidget | None = None
        self.file_commands, self.status_bar = FileCommands(self, dialog_parent=self), StatusBar()
        self.folder_job = FolderJob(Listing(self, preferences, out), self.file_commands.go_on_in)
        self.folder_notice: FolderNotice | None = None
        self.setStatusBar(self.status_bar)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.menus = Menus(self, parent=self)
        self.folder_job.switched.connect(self.menus.refresh)
        self.docks = {panel.name: self._add_dock(Dock(panel)) for panel in PANELS}
        self._layout: QByteArray = QByteArray.fromBase64(preferences.get("layout", "").encode())
        if not self.restoreGeometry(QByteArray.fromBase64(preferences.get("geometry", "").encode())):
            screen = self.screen()
            self.resize(screen.availableSize() if screen else self.size())
            if QApplication.platformName() != "offscreen":
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.show_session(None)

    @property
    def session(self) -> Session | None:
        return self.central.session if self.central else None

    def guard(self, command: Callable[[], object]) -> None:
        """Run a command. A file error is shown in a dialog, any other refusal in the status bar."""
        try:
            command()
        except FileError as error:
            dialogs.warn(self, str(error))
        except EcgReviewError as error:
            self.status_bar.show_message(str(error))

    def show_message(self, text: str) -> None:
        self.status_bar.show_message(text)

    def warn(self, text: str) -> None:
        dialogs.warn(self, text)

    def show_session(self, session: Session | None) -> None:
        """Close the open recording, and show `session`, or for None the welcome page."""
        if self.central:
            self._layout = self.saveState()
            self.central.session.close()
        self.central = CentralWidget(session, self) if session else None
        self.folder_job.follow(session, self.central.navigator if self.central else None)
        self.folder_notice = FolderNotice(self.central, self.folder_job) if self.central else None
        middle = self.central or Welcome(self.file_commands, self.preferences.recent)
        self.setCentralWidget(middle)
        middle.show()  # now, or the docks would take its room
        self.status_bar.show_session(session)
        self.setWindowTitle(_title(session))
        for dock in self.docks.values():
            dock.hide()
            dock.show_central(self.central)
        if session and not self.restoreState(self._layout):
            self.reset_layout()
        self.menus.refresh()
        if session and self.central:
            self._begin(session, self.central)

    def reset_layout(self) -> None:
        """Panels of one side share it as tabs, so that the ECG keeps its room however many are open."""
        first: dict[Qt.DockWidgetArea, Dock] = {}
        for dock in self.docks.values():
            dock.setFloating(False)
            self.addDockWidget(dock.panel.area, dock)
            if first.setdefault(dock.panel.area, dock) is not dock:
                self.tabifyDockWidget(first[dock.panel.area], dock)
        for dock in self.docks.values():
            dock.setVisible(dock.panel.shown)
        self.resizeDocks([self.docks["questions"]], [_PANEL_WIDTH], Qt.Orientation.Horizontal)

    def is_panel_open(self, name: str) -> bool:
        return self.docks[name].isVisible()

    def is_panel_in_sight(self, name: str) -> bool:
        return is_in_sight(self.docks[name])

    def toggle_panel(self, name: str) -> None:
        """A panel behind another's tab comes to the front; one in front closes, but for the report's."""
        dock = self.docks[name]
        if is_in_sight(dock) and name != "report":
            dock.hide()
        else:
            self.show_panel(name)
        self.menus.refresh()

    def show_panel(self, name: str) -> None:
        dock = self.docks[name]
        neighbours = [other for other in self.tabifiedDockWidgets(dock) if other.isVisible()]
        is_first_below = (
            not neighbours and self.dockWidgetArea(dock) == Qt.DockWidgetArea.BottomDockWidgetArea
        )
        dock.show()
        dock.raise_()
        if is_first_below:
            self.resizeDocks([dock], [round(_BELOW_SHARE * self.height())], Qt.Orientation.Vertical)

    def ask_reader(self) -> None:
        name, accepted = QInputDialog.getText(self, "Reader", "Decisions are signed as", text=self.reader)
        if accepted and name.strip():
            self.set_reader(name.strip())

    def set_reader(self, name: str) -> None:
        self.reader = name
        self.preferences.set(reader=name)
        if self.central:
            self.central.session.review.reader = name

    def set_theme(self, name: str) -> None:
        self.preferences.set(theme=name)
        theme.use(name)
        if self.central:
            self.central.session.redraw()

    def showEvent(self, event: object) -> None:
        # With no window manager, as on a bare remote display, nobody else would give it the keys.
        self.activateWindow()
        if handle := self.windowHandle():
            handle.installEventFilter(self.menus.held_keys)  # type: ignore[arg-type]

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped(event)):
            self.file_commands.open_path(path)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        if self.remembers_layout and not self.file_commands.may_leave():
            event.ignore()
            return
        self.show_session(None)
        if self.remembers_layout:
            layout, geometry = (
                state.toBase64().data().decode() for state in (self._layout, self.saveGeometry())
            )
            self.preferences.set(layout=layout, geometry=geometry)

    def _add_dock(self, dock: Dock) -> Dock:
        self.addDockWidget(dock.panel.area, dock)
        dock.visibilityChanged.connect(self._show_open_panels)
        return dock

    def _show_open_panels(self) -> None:
        if self.central:
            self.menus.refresh()

    def _begin(self, session: Session, central: CentralWidget) -> None:
        central.strip.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        central.strip.customContextMenuRequested.connect(self._show_edit_menu)
        session.failed.connect(self.warn)
        QApplication.sendPostedEvents()  # lay out now: the page's length depends on the strip's width
        session.begin()
        preload_pyqtgraph(central, session.view)
        if session.request.with_worklist:
            self.show_panel("worklist")
        if session.review.record(PACKET):
            self.show_panel("packet")
            self.docks["packet"].content().resume()  # type: ignore[union-attr]
        elif session.request.plan:
            self.show_panel("subset")
            self.docks["subset"].content().resume()  # type: ignore[union-attr]
        if session.request.at_first_question and not session.review.log:
            begin_at_disagreement(central)

    def _show_edit_menu(self, at: QPoint) -> None:
        assert self.central
        self.menus.menu("Edit").popup(self.central.strip.mapToGlobal(at))


def _dropped(event: QDropEvent) -> str | None:
    content = event.mimeData()
    return next((url.toLocalFile() for url in content.urls() if url.isLocalFile()), None) if content else None


def _title(session: Session | None) -> str:
    if not session:
        return "ecgreview"
    recording = session.recording
    name = f"{recording.name} (simulated)" if recording.source.simulated else recording.name
    leads = counted(len(recording.leads), "lead")
    return f"{name} · {leads} · {recording.fs:g} Hz · {format_time(recording.duration)} — ecgreview"
