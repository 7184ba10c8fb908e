"""Measures how far any number of readers agree, over many records, wherever two or more have read.

Each figure comes from sums, so its 95% interval is a bootstrap of those over the records, or over the minutes
of a single record.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array, nearest
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.evaluation.fusion import reliabilities
from ecgreview.evaluation.intervals import percentile_interval
from ecgreview.evaluation.reference import machines_rhythms, read_spans
from ecgreview.evaluation.votes import ABSTAINS, NOTHING, Votes, beat_votes, rhythm_votes
from ecgreview.evaluation.wave_agreement import wave_agreement
from ecgreview.review.file_waves import file_waves
from ecgreview.review.note import noted_unreadable, notes_of
from ecgreview.review.reading import Reading
from ecgreview.review.rhythms import noted_rhythms

FIGURES = {
    "beat_f1": "F1 of the beats",
    "label_kappa": "Fleiss' κ of the labels",
    "rhythm_kappa": "Fleiss' κ of the rhythm, by time",
    "rhythm_onset_ms": "Mean distance between onsets of one rhythm, in ms",
    "wave_boundary_ms": "Mean distance between boundaries of one wave, in ms",
}
_RESAMPLES, _BLOCK_S, _SAME_ONSET_S = 500, 60, 5.0

Record = tuple[Sequence[Reading], float]  # a reading for each reader, if only an empty one; and the rate


@dataclass(frozen=True)
class TeamAgreement:
    figures: dict[str, tuple[float, float, float]]  # each of FIGURES, and its interval
    readers: Sequence[str]
    of_beats: Array  # each reader's reliability
    of_rhythm: Array

    def as_json(self) -> dict[str, Any]:
        content: dict[str, Any] = {name: value for name, (value, *_) in self.figures.items()}
        pairs = zip(self.readers, self.of_beats.tolist(), self.of_rhythm.tolist(), strict=True)
        return content | {
            "intervals": {name: bounds for name, (_, *bounds) in self.figures.items()},
            "reliability": {name: {"beats": beats, "rhythm": rhythm} for name, beats, rhythm in pairs},
        }

    def lines(self) -> list[str]:
        lines = []
        for name, (value, low, high) in self.figures.items():
            form = ".0f" if name.endswith("_ms") else ".3f"
            interval = f" (95% interval {low:{form}} to {high:{form}})" if np.isfinite(low) else ""
            lines += [f"{FIGURES[name]}: {value:{form}}{interval}"] if np.isfinite(value) else []
        for name, *shares in zip(self.readers, self.of_beats, self.of_rhythm, strict=True):
            parts = [
                f"{s:.1%} of {what}"
                for s, what in zip(shares, ("the beats", "the rhythm by time"), strict=True)
                if np.isfinite(s)
            ]
            lines += [f"{name} is right, by STAPLE, in {' and '.join(parts)}"] if parts else []
        return lines or ["Nothing has been read by two readers."]


def reading_in(marks: Annotations, recording: Recording, is_review: bool) -> Reading:
    """Return what a file says. A review says it only where a person has read, and other files everywhere."""
    samples, notes, beats = recording.samples, notes_of(marks), marks.beats()
    read, rhythms = read_spans(marks, samples), noted_rhythms(notes, samples)
    if is_review or len(read):
        rhythms, read = (
            rhythms.outside(machines_rhythms(marks, samples)),
            read - noted_unreadable(notes, samples, len(recording.channels)),
        )
    else:
        read = Spans.one(0, samples)
    waves = file_waves(marks, beats.sample, recording.fs)
    labelled = tuple(zip(beats.sample.tolist(), beats.symbols, strict=True))
    return Reading(tuple(read), labelled, tuple(rhythms), waves=waves, has_beats=bool(labelled))


def team_agreement(records: Sequence[Record], readers: Sequence[str]) -> TeamAgreement:
    sums: dict[str, dict[object, Counter]] = {name: defaultdict(Counter) for name in FIGURES}
    beats, rhythms = [beat_votes(*record) for record in records], [rhythm_votes(own) for own, _ in records]
    for number, (readings, fs) in enumerate(records):
        block = round(_BLOCK_S * fs) if len(records) == 1 else 1 << 62
        for name, at, terms in _terms(readings, fs, beats[number], rhythms[number]):
            sums[name][number, at // block].update(terms)
    figures = {
        name: _bootstrap(list(own.values()), _kappa if "kappa" in name else _ratio)
        for name, own in sums.items()
    }
    in_seconds = (
        v._replace(starts=v.starts / fs, stops=v.stops / fs)
        for v, (_, fs) in zip(rhythms, records, strict=True)
    )
    return TeamAgreement(
        figures, readers, reliabilities(beats, len(readers)), reliabilities(in_seconds, len(readers))
    )


def _terms(
    readings: Sequence[Reading], fs: float, beats: Votes, rhythms: Votes
) -> Iterator[tuple[str, int, dict]]:
    """Yield what each item adds to the sums of a figure, with its sample."""
    for at, row in zip(beats.starts.tolist(), beats.said.tolist(), strict=True):
        given, cast = (
            [answer for answer in row if answer not in (NOTHING, ABSTAINS)],
            len(row) - row.count(ABSTAINS),
        )
        if cast > 1:  # over all pairs of readers
            yield "beat_f1", at, {"part": len(given) * (len(given) - 1), "whole": len(given) * (cast - 1)}
            yield "label_kappa", at, _fleiss(given, 1)
    for start, stop, row in zip(
        rhythms.starts.tolist(), rhythms.stops.tolist(), rhythms.said.tolist(), strict=True
    ):
        yield "rhythm_kappa", start, _fleiss([name for name in row if name != ABSTAINS], (stop - start) / fs)
    for one, other in combinations(readings, 2):
        theirs = _onsets(other)
        for name, onsets in _onsets(one).items():
            apart = (
                np.abs(theirs[name][nearest(theirs[name], onsets)] - onsets) / fs if name in theirs else []
            )
            for at, seconds in zip(onsets.tolist(), apart, strict=False):
                if seconds < _SAME_ONSET_S:
                    yield "rhythm_onset_ms", at, {"part": 1000 * seconds, "whole": 1}
        if one.waves and other.waves:
            leads = [""] * (max(wave.lead for wave in (*one.waves, *other.waves)) + 1)
            found = wave_agreement(one.waves, other.waves, fs, leads)
            for name, count in found.counts.items():
                yield "wave_boundary_ms", 0, {"part": found.absolute_ms[name] * count, "whole": count}


def _onsets(reading: Reading) -> dict[str, Array]:
    """Return where each rhythm takes over from another."""
    ends = {stop for _, stop, _ in reading.rhythms}
    changes = [(start, name) for start, _, name in reading.rhythms if start in ends]
    return {name: np.array([at for at, own in changes if own == name]) for _, name in changes}


def _fleiss(answers: list[str], weight: float) -> dict:
    counts, raters = Counter(answers), len(answers)
    if raters < 2:
        return {}
    agreeing = sum(count * (count - 1) for count in counts.values()) / (raters * (raters - 1))
    return {"part": weight * agreeing, "whole": weight} | {
        (a,): weight * n / raters for a, n in counts.items()
    }


def _ratio(sums: Array) -> Array:
    return sums[..., 0] / sums[..., 1]


def _kappa(sums: Array) -> Array:
    chance = ((sums[..., 2:] / sums[..., 1:2]) ** 2).sum(axis=-1)
    return (_ratio(sums) - chance) / np.where(chance < 1 - 1e-9, 1 - chance, np.nan)


def _bootstrap(units: list[Counter], figure: Callable[[Array], Array]) -> tuple[float, float, float]:
    units = [unit for unit in units if unit]
    columns = ["part", "whole", *sorted({key for unit in units for key in unit} - {"part", "whole"})]
    table, rng = np.array([[unit[key] for key in columns] for unit in units], float), np.random.default_rng(0)
    if not units:
        return np.nan, np.nan, np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        drawn = figure(
            np.array(
                [table[rng.integers(len(table), size=len(table))].sum(axis=0) for _ in range(_RESAMPLES)]
            )
        )
        value = float(figure(table.sum(axis=0)))
    low, high = percentile_interval(drawn) if len(units) > 1 else (np.nan, np.nan)
    return value, low, high
