"""Leads to a signature, and writes the signed report."""

from dataclasses import replace

from PyQt6.QtWidgets import QDialogButtonBox

from ecgreview.core.errors import EcgReviewError
from ecgreview.findings.signing import new_signature, require_signable, signatures_of, store_signature
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.report.actions import subject_of
from ecgreview.gui.report.dialogs.details import DetailsForm
from ecgreview.gui.report.document import write_signed
from ecgreview.gui.widgets.dialogs import plain_label


def sign_report(central: CentralWidget) -> None:
    session = central.session
    session.require_writable()
    if session.is_analysing:
        raise EcgReviewError("The report cannot be signed while the analysis runs.")
    central.main_window.show_panel("report")
    require_signable(session.review, subject_of(central).summary)
    if not (signed := _ask(central)):
        return
    # In the window's own thread, so that no key comes between what was signed and what is kept.
    subject = subject_of(central)
    signature = new_signature(session.workspace, session.review, subject.summary, *signed)
    write_signed(session.workspace, replace(subject, signature=signature))
    session.remember(lambda review: store_signature(review, signature))
    session.show_message(f"Signed, and kept as {session.workspace.folder / signature.file}")


def _ask(central: CentralWidget) -> tuple[str, str] | None:
    """Return who signs, and why the report is amended; None if nobody does."""
    earlier = signatures_of(central.session.review)
    form = DetailsForm(central, "Sign the amended report" if earlier else "Sign the report")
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
