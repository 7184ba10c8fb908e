"""Leads to a signature, and writes the signed report."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from PyQt6.QtWidgets import QDialogButtonBox

from ecgreview.core.errors import EcgReviewError
from ecgreview.findings.signing import (
    Signature,
    new_signature,
    require_signable,
    signatures_of,
    state_of,
    store_signature,
)
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.report.actions import open_when_summarised, subject_of
from ecgreview.gui.report.dialogs.details import DetailsForm
from ecgreview.gui.report.document import write_signed
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.widgets.dialogs import plain_label


def sign_report(central: CentralWidget) -> None:
    session = central.session
    session.require_writable()
    if session.is_analysing:
        raise EcgReviewError("The report cannot be signed while the analysis runs.")
    central.main_window.show_panel("report")
    open_when_summarised(central, partial(_offer, central))


def _offer(central: CentralWidget, subject: Subject) -> None:
    session = central.session
    if session.is_analysing or state_of(subject.review) != state_of(session.review):
        raise EcgReviewError("Not signed: the review changed while its figures were worked out.")
    require_signable(session.review, subject.summary)
    if signed := _ask(central, subject):
        _sign(central, *signed)


def _sign(central: CentralWidget, reader: str, reason: str) -> None:
    """The signature covers the review as it is now. A key that comes while it is written amends it."""
    session, subject, workspace = central.session, subject_of(central), central.session.workspace

    def write() -> Signature:
        signature = new_signature(workspace, subject.review, subject.summary, reader, reason)
        write_signed(workspace, replace(subject, signature=signature))
        return signature

    def store(written: Future[Signature]) -> None:
        try:
            signature = written.result()
        except EcgReviewError as error:
            session.show_message("Not signed")
            central.main_window.warn(str(error))
        else:
            session.remember(lambda review: store_signature(review, signature))
            session.show_message(f"Signed, and kept as {workspace.folder / signature.file}")

    session.show_message("Writing the signed report…")
    central.main_window.file_commands.tasks.run(write, store)


def _ask(central: CentralWidget, subject: Subject) -> tuple[str, str] | None:
    """Return who signs, and why the report is amended; None if nobody does."""
    earlier = signatures_of(central.session.review)
    form = DetailsForm(central, "Sign the amended report" if earlier else "Sign the report", subject)
    reason = form.add_line("Why it is amended", "") if earlier else None
    reader = form.add_line("Signed by", central.session.review.reader)
    kept = f"{earlier[-1].file} stays as it is. " if earlier else ""
    form.rows.addRow(
        plain_label(f"{kept}A signed report cannot be changed, only amended by another.", wrap=True)
    )
    button, needed = form.buttons.button(QDialogButtonBox.StandardButton.Ok), (form.lines["name"], reader)
    assert button
    button.setText("&Sign")
    form.ignores_return = True

    def allow() -> None:
        button.setEnabled(all(line.text().strip() for line in needed))

    for line in needed:
        line.setPlaceholderText("Needed for signing")
        line.textChanged.connect(allow)
    allow()
    is_signed = form.is_accepted()
    form.store()  # even if the reader steps back, what was typed is kept
    return (reader.text().strip(), reason.text().strip() if reason else "") if is_signed else None
