"""The tooltip of a mark in the strip."""

from html import escape

import numpy as np

from ecgreview.analysis.plan import ALL_LEADS
from ecgreview.core import labels
from ecgreview.gui.model.session import Session
from ecgreview.labels.classes import NAMES
from ecgreview.review.marks import State

_STATES = {State.MACHINE: "not yet checked", State.ACCEPTED: "accepted", State.CORRECTED: "corrected"}


def describe(session: Session, sample: int) -> str:
    """Rich text. Names from the file are escaped."""
    row = session.review.marks.at(np.array([sample]))[0]
    what = f"{labels.BEAT_NAMES[labels.symbol(int(row['label']))]} beat" if row["beat"] else "No beat"
    state = _STATES[State(int(row["state"]))] + (" with a group" if row["grouped"] else "")
    lines = [f"<b>{what}</b> at {session.view.time_text(sample, 3)}, {state}"]
    classes = session.queue.probabilities(sample) if session.queue else None
    if classes is not None and row["state"] == State.MACHINE:
        ranked = sorted(zip(classes.tolist(), NAMES, strict=True), reverse=True)
        lines.append(
            ", ".join(f"{name} {min(chance, 0.99):.0%}" for chance, name in ranked if chance >= 0.01)
        )
    if session.analysis and (found := session.analysis.who_found(sample)):
        lines.append(f"Chance of a beat: {row['probability']:.1%}")
        groups: dict[tuple[int, ...], list[str]] = {}
        for name, channels in found.items():
            groups.setdefault(tuple(channels), []).append(name)
        for channels_seen, names in sorted(groups.items(), key=lambda group: -len(group[0])):
            leads = [session.recording.channels[c].name[:30] for c in channels_seen if c != ALL_LEADS]
            heading = (
                f"Found on {', '.join(leads)} by"
                if leads
                else "Found by"
                if channels_seen
                else "Not found by"
            )
            lines.append(f"<b>{escape(heading)}</b> {escape(', '.join(names))}")
    return "<br>".join(lines)
