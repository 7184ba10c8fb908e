"""The Events panel: the kinds of event with their counts, and the events of one kind, worst first."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ecgreview.findings.checklist import is_confirmed
from ecgreview.findings.finding import Findings
from ecgreview.findings.kinds import LISTED, OF_PACING, RATES, Kind
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.background_judgement import BackgroundJudgement
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.canvas import DebounceTimer
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.row_list import Row, RowList
from ecgreview.review.tracks.verdicts import TICKS

_DEBOUNCE_MS = 150  # so that a week is not searched between two quick keys
_ROW_PADDING, _MOST_ROWS = 6, 14  # the first in pixels


class EventsPanel(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._central = central
        self.kind = LISTED[0]
        self.events: dict[Kind, Findings] = {}
        self._is_stale, self._shown_at = True, -1
        self._judged = BackgroundJudgement(
            self, central.session, lambda judgement: judgement.printed, self._show_events
        )
        self._debounce = DebounceTimer(self, self._refresh, _DEBOUNCE_MS)
        self.kinds, self.list = QTreeWidget(), RowList(self._row, "Searching…")
        self.definition = plain_label(wrap=True)
        self._items = {kind: QTreeWidgetItem([kind.many, ""]) for kind in LISTED}
        self._set_up_kinds()
        self.list.chosen.connect(self._show)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 4, 2)
        layout.addWidget(self.kinds)
        layout.addWidget(self.definition)
        layout.addWidget(self.list, 1)
        for signal in (central.session.edited, central.session.reloaded):
            signal.connect(self._outdate)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _set_up_kinds(self) -> None:
        tree, header = self.kinds, self.kinds.header()
        assert header
        tree.setColumnCount(2)
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        for item in self._items.values():
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setSizeHint(0, QSize(0, self.fontMetrics().height() + _ROW_PADDING))
            tree.addTopLevelItem(item)
        tree.itemPressed.connect(self._choose)

    def _outdate(self) -> None:
        self._is_stale = True
        if self.isVisible():
            self._debounce.restart()

    def _refresh(self) -> None:
        if self._is_stale and self.isVisible():
            self._is_stale = False
            self._judged.request()

    def _show_events(self, events: dict[Kind, Findings]) -> None:
        self.events, is_first = events, not any(map(len, self.events.values()))
        for kind, item in self._items.items():
            worst = (found := self.events[kind]).worst
            item.setText(1, worst.measure if worst and kind in RATES else f"{len(found):,}")
            item.setToolTip(0, self._definition(kind))
            item.setHidden((bool(kind.rhythm) or kind in OF_PACING) and not len(found))
        shown = sum(not item.isHidden() for item in self._items.values())
        self.kinds.setFixedHeight(
            min(shown, _MOST_ROWS) * self.kinds.sizeHintForRow(0) + 2 * self.kinds.frameWidth()
        )
        if is_first:
            self.kind = next((kind for kind in LISTED if len(self.events[kind])), self.kind)
        self._list_events()

    def _choose(self, item: QTreeWidgetItem) -> None:
        self.kind, self._shown_at = LISTED[self.kinds.indexOfTopLevelItem(item)], -1
        if not self.events:
            return
        if len(self.events[self.kind]):
            self._show(0)
        self._list_events()

    def _list_events(self) -> None:
        found = self.events[self.kind]
        # An edit may move the event on screen to another row.
        rows = (found.start == self._shown_at).nonzero()[0]
        self.list.empty = "None found."
        self.kinds.setCurrentItem(self._items[self.kind])
        self.definition.setText(f"{self._definition(self.kind)}.")
        self.list.show_rows(len(found), int(rows[0]) if len(rows) else None)

    def _definition(self, kind: Kind) -> str:
        return kind.definition.format_map(vars(self._central.session.clinic))

    def _show(self, index: int) -> None:
        event = self.events[self.kind][index]
        self._shown_at = event.start
        self._central.navigator.show(event.start, event.stop)
        if event.kind.rhythm:
            self._central.view.select_rhythm(event.start, event.stop)

    def _row(self, index: int) -> Row:
        found = self.events[self.kind]
        event = found[index]
        review = self._central.session.review
        is_read = is_confirmed(event, review[TICKS]) or review.read.covers(*event.span)
        detail = f"{index + 1:,} of {len(found):,}{' · seen' if is_read else ''}"
        colour = theme.current().accepted if is_read else None
        return Row(event.measure, detail, self._central.view.time_text(event.start), colour)


create = EventsPanel
