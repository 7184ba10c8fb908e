"""The report's figures as JSON values. They hold nothing that the reader typed."""

import math
from typing import Any

from ecgreview.findings import kinds
from ecgreview.findings.finding import Finding
from ecgreview.findings.judging import rhythm_of
from ecgreview.findings.measures import Measures
from ecgreview.findings.pacing import LEAST_SPIKE_RATE_HZ
from ecgreview.findings.summary import Summary
from ecgreview.findings.trends import QTC
from ecgreview.review.tracks.trends import PR, QRS, ST


def report_figures(name: str, summary: Summary, errors_left: float | None) -> dict[str, Any]:
    """Lists are in time order, and a figure that is not defined is None."""
    fs, found = summary.series.fs, summary.printed
    origins, burden = kinds.ORIGINS, summary.fibrillation_burden(summary.whole)

    def in_order(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return sorted(rows, key=lambda row: row["start_s"])

    return {
        "recording": name,
        "beats": summary.whole.beats,
        "analysable_s": _rounded(summary.whole.usable_s),
        "min_bpm": _rounded(summary.whole.slowest),
        "max_bpm": _rounded(summary.whole.fastest),
        "min_sinus_bpm": _bpm(found[kinds.SLOWEST_SINUS].worst),
        "max_sinus_bpm": _bpm(found[kinds.FASTEST_SINUS].worst),
        "pauses": in_order(
            [
                {"start_s": _rounded(e.start / fs), "length_s": _rounded(e.seconds)}
                for e in (*found[kinds.PAUSE], *found[kinds.STANDSTILL])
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
                for letter, kind in (("V", kinds.V_RUN), ("S", kinds.S_RUN))
                for run in found[kind]
            ]
        ),
        "episodes": [
            {
                "start_s": _rounded(episode.start / fs),
                "end_s": _rounded(episode.stop / fs),
                "rhythm": episode.kind.rhythm,
            }
            for episode in summary.episodes
        ],
        "doubtful": in_order(
            [
                {
                    "start_s": _rounded(finding.start / fs),
                    "end_s": _rounded(finding.stop / fs),
                    "rhythm": rhythm_of(finding),
                }
                for finding in summary.doubtful
                if finding.kind != kinds.NO_CAPTURE
            ]
        ),
        "sdnn_ms": _rounded(summary.variability.sdnn),
        "rmssd_ms": _rounded(summary.variability.rmssd),
        "pnn50_percent": _rounded(summary.variability.pnn50),
        "nn_count": summary.variability.intervals,
        **{f"{origin}_beats": getattr(summary.whole, origin) for origin in origins},
        **{
            f"{origin}_range": [span.low, span.high] if (span := summary.ranges.get(origin)) else None
            for origin in origins
        },
        "cannot_tell_beats": summary.unsure_beats,
        "paced_s": _rounded(summary.paced.total / fs),
        "pacing": _pacing(summary),
        "spikes_may_not_show": fs < LEAST_SPIKE_RATE_HZ,
        "af_burden_percent": _rounded(100 * burden[0] / burden[1]) if burden and burden[1] else None,
        "intervals": _intervals(summary.measures),
        "errors_left": None if errors_left is None else _rounded(errors_left),
    }


def _pacing(summary: Summary) -> dict[str, Any] | None:
    """Without spikes, the chambers and the capture are not known."""
    pacing, found, fs, beats = summary.pacing, summary.printed, summary.series.fs, summary.whole.beats
    if not pacing.is_present:
        return None
    counts: dict[str, int | None] = {"paced": pacing.paced}
    counts |= {each.name.lower(): n if pacing.spikes else None for each, n in pacing.beats.items() if each}
    doubtful = (finding for finding in summary.doubtful if finding.kind == kinds.NO_CAPTURE)
    failures = [
        {
            "start_s": _rounded(failure.start / fs),
            "end_s": _rounded(failure.stop / fs),
            "spikes": failure.beats,
            "doubtful": failure.is_doubtful,
        }
        for failure in sorted((*found[kinds.NO_CAPTURE], *doubtful), key=lambda f: f.start)
    ]
    return {
        "spikes": pacing.spikes if pacing.spikes or pacing.sought else None,
        **{f"{name}_beats": n for name, n in counts.items()},
        **{
            f"{name}_percent": None if n is None or not beats else _rounded(100 * n / beats)
            for name, n in counts.items()
        },
        "failures_to_capture": failures if pacing.spikes else None,
        "pause_from_s": pacing.pause_s,
        "pauses": [
            {"start_s": _rounded(pause.start / fs), "length_s": _rounded(pause.seconds)}
            for pause in sorted(found[kinds.PACED_PAUSE], key=lambda f: f.start)
        ],
    }


def _intervals(measures: Measures) -> dict[str, Any] | None:
    if not len(trends := measures.trends):
        return None

    def stated(finding: Finding | None, name: str) -> dict[str, Any] | None:
        if not finding:
            return None
        ms = float(trends.values[name][measures.shown_by(finding)])
        return {"at_s": _rounded(finding.at / trends.fs), "ms": ms}

    def episode(finding: Finding) -> dict[str, Any]:
        lead, shift = measures.st_shift(measures.shown_by(finding))
        start, end = (_rounded(sample / trends.fs) for sample in finding.span)
        return {"start_s": start, "end_s": end, "lead": lead, "shift_mv": _rounded(shift)}

    episodes = [episode(finding) for finding in sorted(measures.st_episodes, key=lambda f: f.start)]
    return {
        **{f"{name.lower()}_ms": _rounded(ms) for name, ms in trends.usual.items()},
        "qt_correction": trends.formula,
        "longest_qtc": stated(measures.longest_qtc, QTC),
        "long_pr": stated(measures.long_pr, PR),
        "wide_qrs": stated(measures.wide_qrs, QRS),
        "st_mv": dict(zip(trends.leads, map(_rounded, trends.usual_st.tolist()), strict=True)),
        "st_episodes": episodes if trends.is_sound(ST).any() else None,
        "averaged_beats": len(trends),
        "left_out": {measure.lower(): trends.left_out(measure) for measure in trends.causes},
    }


def _bpm(finding: Finding | None) -> float | None:
    return _rounded(finding.bpm) if finding else None


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 3)
