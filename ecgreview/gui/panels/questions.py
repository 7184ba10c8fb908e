"""The Questions panel: the open questions, most doubtful first."""

import numpy as np
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from ecgreview.consensus.questions import WORTH_A_LOOK
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.dialogs import plain_label
from ecgreview.gui.widgets.row_list import Row, RowList
from ecgreview.gui.widgets.wording import counted


class Questions(QWidget):
    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._central, self._session = central, central.session
        self._numbers = np.zeros(0, int)
        self.list, self.summary = RowList(self._row), plain_label(wrap=True)
        self.list.chosen.connect(self._show)
        self.list.setToolTip("On the right: the chance of an error there, or how many are expected")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 4, 2)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.summary)
        session = central.session
        for signal in (session.edited, session.reloaded, session.progressed, central.view.selected):
            signal.connect(self._refresh)
        self._refresh()

    def _show(self, index: int) -> None:
        self._central.navigator.show_question(int(self._numbers[index]))

    def _refresh(self) -> None:
        queue, current = self._session.queue, self._central.navigator.current_question()
        self.list.empty = "Finding beats…" if self._session.is_analysing else "No question is open."
        if not queue:
            self.list.show_rows(0)
            return
        # The question on screen stays in the list while it is being answered.
        is_open = queue.left[queue.order] > 0
        self._numbers = queue.order[is_open | (queue.order == current)]
        row = np.flatnonzero(self._numbers == current)
        self.list.show_rows(len(self._numbers), int(row[0]) if len(row) else None)
        self.summary.setText(f"{is_open.sum():,} open · {errors_text(queue.errors_left)}")

    def _row(self, index: int) -> Row:
        queue, number, colours = self._session.queue, int(self._numbers[index]), theme.current()
        assert queue
        title, mark, detail = queue.reason(number).partition("?")
        left, time = float(queue.left[number]), self._central.view.time_text(queue.questions[number]["focus"])
        if not left:
            return Row("✓ answered", "Space goes on", time, colours.accepted)
        colour = theme.tinted(colours.doubt, min(0.2 + 2 * left, 1))
        chance = f"≈{left:.0f}" if left >= 1 else f"{left:.0%}" if left >= WORTH_A_LOOK else "<1%"
        return Row(title[:1].upper() + title[1:] + mark, detail.strip(), time, colour, chance)


def errors_text(errors: float) -> str:
    if errors < 0.5:
        return "under 1 error left"
    rounded = int(float(f"{max(errors, 1):.2g}") + 0.5)
    return f"about {counted(rounded, 'error')} left"


create = Questions
