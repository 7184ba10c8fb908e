"""The Packet panel: leads a team's reader through their strips, and an adjudicator through the disputes."""

from __future__ import annotations

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QProgressBar

from ecgreview.core.wording import counted
from ecgreview.export.subset.packets import Packet, count_open
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.request import Request
from ecgreview.gui.panels.span_list_panel import SpanListPanel
from ecgreview.gui.widgets import theme
from ecgreview.gui.widgets.row_list import Row
from ecgreview.review import edits
from ecgreview.review.own_labels import VOCABULARY
from ecgreview.review.packet import PACKET, Dispute, open_spans
from ecgreview.review.reading import Part, take_reading


class PacketPanel(SpanListPanel):
    shows_strips = True

    def __init__(self, central: CentralWidget) -> None:
        super().__init__(central, "No packet is open. Open any of the .hea files in your packet's folder.")
        self.progress = QProgressBar()
        self.column.addWidget(self.progress)
        self._folder, self._own = self.session.recording.path.parent, self.session.review.record(PACKET)
        self._asked: Dispute | None = None  # the one on the page
        self._names: list[str] = []
        self._left: dict[str, int] = {}
        self.progress.setVisible(bool(self._own))
        if self._own:
            central.guard(self._load)

    def resume(self) -> None:
        if self.session.recording.name in self._names:
            self.go(self._names.index(self.session.recording.name))

    def refresh(self) -> None:
        if self._own and self._names:
            left, name = len(open_spans(self.session.review)), self.session.recording.name
            if left > self._left.get(name, left):  # by an undo, which goes on to move the page
                QTimer.singleShot(0, self.resume)
            self._left[name] = left
            self.progress.setRange(0, len(self._names))
            self.progress.setValue(sum(not left for left in self._left.values()))
            self.summary.setText(self._advice())
        self.list.show_rows(len(self._names), self.list.current)

    def row(self, index: int) -> Row:
        left, title = self._left[self._names[index]], f"Strip {index + 1}"
        side = counted(left, "dispute") if left and self._own and self._own.disputes else ""
        return Row(title if left else f"✓ {title}", "", side, None if left else theme.current().accepted)

    def is_done(self, index: int) -> bool:
        return not self._left[self._names[index]]

    def step(self, direction: int) -> None:
        """An adjudicator goes through a strip's disputes, and then to the next strip."""
        later = [own for own in self._open_disputes() if self._asked and own > self._asked]
        if direction > 0 and later:
            self._ask(later[0])
            return
        super().step(direction)
        if direction > 0 and self._names and not any(self._left.values()):
            self.session.show_message("All is done and saved. Close the window, and send the folder back.")

    def visit(self, index: int) -> None:
        if self._names[index] != self.session.recording.name:
            request, files = (
                Request(self._folder / f"{self._names[index]}.hea"),
                self.central.main_window.file_commands,
            )
            QTimer.singleShot(0, lambda: files.open(request))  # later, since it ends this panel
        elif disputes := self._open_disputes():
            self._ask(disputes[0])
        elif self._own:
            self._asked, words = (
                None,
                f"Strip {index + 1} of {len(self._names)}. Correct it, then press Space.",
            )
            self.central.navigator.ask(self._own.strip, words, squeeze=2)

    def answered(self, rhythm: str | None) -> bool:
        """In a dispute, Space keeps what is shown."""
        if rhythm is None and self._asked and self.view.question == self._asked[:2]:
            self.session.decide(edits.adjudicate(self.session.review, *self._asked[:2]), teach=False)
            self.step(1)
            return True
        return False

    def took_key(self, key: str) -> bool:
        """In a dispute, a reader's number takes their reading."""
        readings, dispute = list(self._own.readings.values()) if self._own else [], self._asked
        if not (
            dispute and key.isdigit() and int(key) <= len(readings) and self.view.question == dispute[:2]
        ):
            return False
        review = self.session.review
        parts = (
            tuple(other.part for other in self._own.disputes if other[:2] == dispute[:2]) if self._own else ()
        )
        taken = take_reading(review, readings[int(key) - 1], *dispute[:2], parts)
        self.session.decide(taken.also(edits.adjudicate(review, *dispute[:2]).changes), teach=False)
        self.step(1)
        return True

    def _load(self) -> None:
        assert self._own
        self._names = list(Packet.load(self._folder).records)
        self._left = {name: count_open(self._folder, name) for name in self._names}
        self.progress.setFormat(f"%v of %m strips {'settled' if self._own.disputes else 'read'}")
        readings, samples = enumerate(self._own.readings.items(), 1), self._own.strip[1]
        lanes = {f"{number} {name}": own.annotations(samples) for number, (name, own) in readings}
        self.view.change(readings=lanes, wants_lanes=False)
        self.refresh()

    def _ask(self, dispute: Dispute) -> None:
        assert self._own
        pairs = enumerate(zip(self._own.readings, dispute.answers, strict=True), 1)
        words = " | ".join(f"{number} {name}: {answer}" for number, (name, answer) in pairs)
        self._asked, focus = dispute, sum(dispute[:2]) // 2 if dispute.part is Part.BEATS else None
        self.central.navigator.ask(dispute[:2], f"Which is right? {words}", focus, squeeze=2)
        if dispute.part is Part.RHYTHM:
            self.view.select_rhythm(*dispute[:2])

    def _open_disputes(self) -> list[Dispute]:
        left = open_spans(self.session.review)
        return [own for own in self._own.disputes if own[:2] in left] if self._own else []

    def _advice(self) -> str:
        assert self._own
        lines = [f"This packet is for {self._own.reader}."]
        if self._own.disputes:
            lines.append("A reader's number takes their reading. Space keeps what is shown, with your edits.")
        lines.append("To undo in the strip before, press Up and then Ctrl+Z.")
        taken = [str(number + 1) for number in range(len(self._own.readings))]
        labels = (own for own in self.session.review.record(VOCABULARY) if own.key and own.key not in taken)
        return "\n".join(lines + [f"{label.key}: {label.name} ({label.kind})" for label in labels])


create = PacketPanel
