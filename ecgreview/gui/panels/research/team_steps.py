"""The steps of a plan's owner in the window: assigning, collecting, adjudicating and exporting."""

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from ecgreview.core.errors import EcgReviewError
from ecgreview.core.listings import holding_listings
from ecgreview.core.wording import counted
from ecgreview.export.subset.collecting import collect
from ecgreview.export.subset.form import Form
from ecgreview.export.subset.packets import adjudicators_packet, assign
from ecgreview.export.subset.plan import SubsetPlan
from ecgreview.export.subset.team import Team
from ecgreview.export.subset.writer import export_subset, written_text
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.research.subset_dialog import ask_form, spin_box
from ecgreview.gui.widgets import dialogs


class TeamSteps:
    def __init__(self, central: CentralWidget, plan: Path) -> None:
        self._central, self._window, self._plan = central, central.main_window, plan

    def assign(self) -> None:
        names, overlap = QLineEdit(), spin_box(1, 9, 2)
        fields = {"Readers, with commas between": names, "Readers of each strip": overlap}
        if ask_form(self._central, "Assign the strips", fields) and (
            folder := self._folder("A folder for the packets")
        ):
            readers, each = _names(names.text()), overlap.value()

            def work() -> str:
                assigned = assign(self._plan, folder, readers, each).assigned
                lines = [f"{folder / name}: {counted(len(own), 'strip')}" for name, own in assigned.items()]
                return "\n".join(["Send each reader their folder.", *lines])

            self._run(work)

    def collect_packet(self) -> None:
        self._collect(self._folder("The packet's folder"))

    def collect_review(self) -> None:
        self._collect(
            self._window.file_commands.ask_to_open("A review of a whole recording", "Reviews (*.sqlite)")
        )

    def show_status(self) -> None:
        self._run(self._status)

    def adjudicate(self) -> None:
        name = QLineEdit(self._central.session.review.reader)
        if ask_form(self._central, "Adjudication", {"Adjudicator": name}) and (
            folder := self._folder("An empty folder for the packet")
        ):
            reader = name.text().strip() or "adjudicator"

            def work() -> str:
                strips = counted(adjudicators_packet(self._plan, folder, reader), "disputed strip")
                return f"{folder} holds {strips}. Open any .hea file in it, and collect it afterwards."

            self._run(work)

    def export(self) -> None:
        rate, leads, millivolts = spin_box(49, 20_000, 49), QLineEdit(), QCheckBox()
        rate.setSpecialValueText("As recorded")
        leads.setPlaceholderText("All; or such as II, V1, or 1, 2")
        fields = {"Rate in Hz": rate, "Leads": leads, "In millivolts": millivolts}
        if ask_form(self._central, "Export the subset", fields) and (
            folder := self._folder("An empty folder for the subset")
        ):
            form = Form(
                rate.value() if rate.value() > rate.minimum() else None,
                _names(leads.text()),
                millivolts.isChecked(),
            )

            def work() -> str:
                plan = SubsetPlan.load(self._plan)
                counts = export_subset(plan, folder, False, form, Team.load(self._plan, plan))
                lacks = (
                    ""
                    if (folder / "batches.h5").exists()
                    else "\nFor batches.h5, choose one rate, the leads and millivolts."
                )
                return f"Wrote {counted(counts.total(), 'strip')} to {folder}: {written_text(counts)}{lacks}"

            self._run(work)

    def _collect(self, source: Path | None) -> None:
        def work() -> str:
            lines, refusals = collect(self._plan, [source] if source else [])
            if refusals:
                raise EcgReviewError(f"{refusals[0]}. Nothing was taken from it.")
            return f"{lines[0]}\n\n{self._status()}"

        if source:
            self._run(work)

    def _status(self) -> str:
        team = Team.load(self._plan, SubsetPlan.load(self._plan))
        return "\n".join(team.lines()) if team else "The strips have not been assigned yet."

    def _folder(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self._central, title, str(self._plan.parent))
        return Path(name) if name else None

    def _run(self, work: Callable[[], str]) -> None:
        """Do the work in the background, and show what it says."""
        window, parent = self._window, self._central.window()

        def report(done: Future) -> None:
            window.show_message("")
            try:
                dialogs.inform(parent, done.result())
            except EcgReviewError as error:
                window.warn(str(error))

        window.show_message("Working…")
        window.file_commands.tasks.run(holding_listings()(work), report)


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))
