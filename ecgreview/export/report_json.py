"""The report's figures as JSON values. They hold nothing that the reader typed."""

import math
from typing import Any

from ecgreview.export.summary import Summary
from ecgreview.review import events


def report_figures(summary: Summary, errors_left: float | None) -> dict[str, Any]:
    """Lists are in time order, and a figure that is not defined is None."""
    fs, found = summary.series.fs, summary.events

    def each(kind: events.EventKind) -> list[events.Event]:
        return [found[kind][number] for number in range(len(found[kind]))]

    def in_order(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return sorted(rows, key=lambda row: row["start_s"])

    return {
        "beats": summary.whole.beats,
        "analysable_s": _rounded(summary.whole.usable_s),
        "min_bpm": _rounded(summary.whole.slowest),
        "max_bpm": _rounded(summary.whole.fastest),
        "pauses": in_order(
            [
                {"start_s": _rounded(e.start / fs), "length_s": _rounded(e.seconds)}
                for e in (*each(events.PAUSE), *summary.standstills)
            ]
        ),
        "runs": in_order(
            [
                {
                    "start_s": _rounded(run.start / fs),
                    "kind": letter,
                    "beats": run.beats,
                    "bpm": _rounded(run.bpm),
                }
                for letter, kind in (("V", events.V_RUN), ("S", events.S_RUN))
                for run in each(kind)
            ]
        ),
        "episodes": [
            {"start_s": _rounded(own.start / fs), "end_s": _rounded(own.stop / fs), "rhythm": own.rhythm}
            for own in summary.episodes
        ],
        "sdnn_ms": _rounded(summary.variability.sdnn),
        "errors_left": None if errors_left is None else _rounded(errors_left),
    }


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 3)
