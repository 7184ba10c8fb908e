"""The figures of docs/labels.md: what stays wrong after a simulated reader has read a share of a database.

The reader answers from the reference, through `ecgreview.open_review`, and always takes the question with the
highest priority for each second among all records. A span costs its length, and at least 2 s; the rhythm is
told only from 8 s. With --held-out DIR, each record gets the weights that fit.py made without it.

With --slips, one answer in twenty is wrong. With --keys, it counts the keys until each review is done, by
single questions and with the sheets that the window offers.
"""

import argparse
import heapq
import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np
from common import print_table
from rhythms import annotated
from scoring import Reference, analyse_all, records, weights_without

import ecgreview
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, nearest
from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import pair, unscored
from ecgreview.labels.classes import CODES, FUSION, NAMES, NORMAL, SUPRAVENTRICULAR, UNCLASSIFIED, class_of
from ecgreview.review import edits
from ecgreview.review.questions.question import RHYTHM_LOOK_S, SHORTEST_LOOK_S
from ecgreview.review.questions.sheets import Sheet, answer_sheet
from ecgreview.review.rhythms import Rhythms
from ecgreview.rhythm.episodes import ATRIAL, ATRIAL_FLUTTER, FIBRILLATION

BUDGETS = (0, 0.005, 0.01, 0.02, 0.05)
SLIP_EVERY, FIRST_SLIPS = 20, (1, 6, 11, 16)  # each run has other answers wrong
NO_BEAT = -1


class Reading:
    """One record's open review, beside its reference."""

    def __init__(self, record: Path, out: Path) -> None:
        self.name, reference = record.name, Reference.read(record)
        recording = ecgreview.open_recording(record)
        self.review, self.fs, self.samples = (
            ecgreview.open_review(recording, out),
            recording.fs,
            recording.samples,
        )
        self.queue = self.review._queue  # sheets are the window's, and not in the public API
        self.reference, self.rhythms = reference, annotated(reference)
        self.unscored, self.truth = _scored_beats(reference)

    def matched(self) -> tuple[Annotations, np.ndarray]:
        """Return the review's beats, and for each reference beat the index of its match or NO_BEAT."""
        shown = Annotations.of(self.review.beats, [labels.CODE[symbol] for symbol in self.review.labels])
        return shown, pair(self.truth.sample, shown.sample, round(MATCH_S * self.fs))

    def answer(self, question: ecgreview.ReviewQuestion, slips: bool = False) -> int:
        """Answer, and return the keys: one, and one for each other beat that is corrected.

        A beat that is right keeps its place, and its label too if the class is right.
        """
        (shown, match), spans = self.matched(), Spans.of(question.spans)
        seen = spans.contains(shown.sample)
        told = {
            int(shown.sample[k]): shown.code[k]
            for k in np.flatnonzero(seen & self.unscored.contains(shown.sample))
        }
        for row in np.flatnonzero(np.where(match < 0, spans.contains(self.truth.sample), seen[match])):
            code, found = self.truth.code[row], match[row]
            is_right = found >= 0 and class_of(code) == class_of(shown.code[found]) not in (
                FUSION,
                UNCLASSIFIED,
            )
            told[int(shown.sample[found] if found >= 0 else self.truth.sample[row])] = (
                shown.code[found] if is_right else code
            )
        rhythms = self.rhythms.within(spans.at_least(int(RHYTHM_LOOK_S * self.fs)))
        wrong = self.wrong_samples()
        others = spans.contains(wrong) & (np.abs(wrong - question.focus) > MATCH_S * self.fs)
        if slips:
            rhythms = self._slipped(question, told, rhythms)
        self.review.answer(question, list(told), [labels.symbol(code) for code in told.values()], rhythms)
        return 1 + (0 if question.topic == "rhythm" else int(others.sum()))

    def _slipped(self, question: ecgreview.ReviewQuestion, told: dict, rhythms: Rhythms) -> Rhythms:
        """Make an answer wrong in what was asked: the other label or rhythm, or a beat more or fewer."""
        asked = self.queue.questions()[0]
        at = min(told, key=lambda sample: abs(sample - asked.focus), default=None)
        if asked.rhythm and rhythms:
            return Rhythms({"N" if asked.rhythm in rhythms.names else asked.rhythm: rhythms.extent})
        if at is None or (abs(at - asked.focus) > MATCH_S * self.fs and asked.is_about_mark):
            told[asked.focus] = labels.NORMAL
        elif question.topic == "beat":
            del told[at]
        else:
            options = self.queue.offered(asked) if asked.is_about_mark else (NORMAL, SUPRAVENTRICULAR)
            told[at] = CODES[next(n for n in options if n != class_of(told[at]) and n < len(CODES))]
        return rhythms

    def answer_sheet(self, sheet: Sheet) -> int:
        """Answer, and return the keys: one for the best line, one for each exception, and one to confirm."""
        nearby = nearest(self.truth.sample, sheet.samples)
        classes = class_of(self.truth.code[nearby])
        is_beat = np.abs(self.truth.sample[nearby] - sheet.samples) <= MATCH_S * self.fs
        true = np.where(is_beat, CODES[classes.clip(max=len(CODES) - 1)], edits.NO_BEAT)
        # Where the score takes any label, the line decides.
        is_free = self.unscored.contains(sheet.samples) | (is_beat & np.isin(classes, (FUSION, UNCLASSIFIED)))
        lines = [sheet.divided(line) for line in range(len(true) + 1)]
        line = min(lines, key=lambda answers: np.count_nonzero((answers != true) & ~is_free))
        self.queue.decide(answer_sheet(self.review._review, sheet.samples, np.where(is_free, line, true)))
        return 2 + int(np.count_nonzero((line != true) & ~is_free))

    def keys_until_done(self, with_sheets: bool) -> int:
        keys = 0
        while not self.queue.is_finished and (question := self.review.next_question()):
            sheet = self.queue.sheet_of(self.queue.questions()[0]) if with_sheets else None
            keys += self.answer_sheet(sheet) if sheet else self.answer(question)
        return keys

    def confusion(self) -> Counter:
        """Count the pairs of true and shown class."""
        return Counter(zip(*(own.tolist() for own in self._classes()[1:]), strict=True))

    def wrong_samples(self) -> np.ndarray:
        samples, true, found = self._classes()
        return samples[true != found]

    def _classes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return classes_of(self.reference, self.matched()[0])

    def fibrillation_seconds(self) -> np.ndarray:
        """Return its seconds in both, the reference and the review, without the reference's flutter."""
        seconds = np.arange(self.fs / 2, self.samples, self.fs)
        true = self.rhythms.named(FIBRILLATION).contains(seconds)
        found = (
            Rhythms.of(self.review.rhythms).named(*ATRIAL) - self.rhythms.named(ATRIAL_FLUTTER)
        ).contains(seconds)
        return np.array([(true & found).sum(), true.sum(), found.sum()]) * bool(self.rhythms)


def _scored_beats(reference: Reference) -> tuple[Spans, Annotations]:
    """Return the spans that are not scored, and the beats outside them."""
    left_out, beats = unscored(reference.annotations), reference.annotations.beats()
    return left_out, beats.take(~left_out.contains(beats.sample))


def classes_of(reference: Reference, shown: Annotations) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return samples, true classes and shown ones. In AF, S counts as N; on F and Q any will do."""
    left_out, truth = _scored_beats(reference)
    match = pair(truth.sample, shown.sample, round(MATCH_S * reference.fs))
    true, found = class_of(truth.code).astype(int), class_of(shown.code).astype(int)[match]
    in_fibrillation = annotated(reference).named(*ATRIAL).contains(truth.sample)
    for own in true, found:
        own[(own == SUPRAVENTRICULAR) & in_fibrillation] = NORMAL
    found = np.where(match < 0, NO_BEAT, np.where(np.isin(true, (FUSION, UNCLASSIFIED)), true, found))
    extra = np.setdiff1d(np.flatnonzero(~left_out.contains(shown.sample)), match)
    return (
        np.append(truth.sample, shown.sample[extra]),
        np.append(true, np.full(len(extra), NO_BEAT)),
        np.append(found, class_of(shown.code[extra])),
    )


def choose_weights(record: Path, held_out: Path | None) -> None:
    if held_out:
        os.environ[OTHER_WEIGHTS] = weights_without(record, held_out)


def read(readings: list[Reading], slips: Iterator[bool] | None = None):
    """Yield each of BUDGETS as it is used up. `slips` says of each answer whether it is wrong."""
    waiting, spent_s, whole_s = [], 0.0, sum(reading.samples / reading.fs for reading in readings)

    def ask(number: int) -> None:
        if question := readings[number].review.next_question():
            cost_s = sum(
                max((stop - start) / readings[number].fs, SHORTEST_LOOK_S) for start, stop in question.spans
            )
            heapq.heappush(waiting, (-question.priority / cost_s, number, cost_s, question))

    for number in range(len(readings)):
        ask(number)
    for budget in BUDGETS:
        while waiting and spent_s + waiting[0][2] <= budget * whole_s:
            _, number, cost_s, question = heapq.heappop(waiting)
            readings[number].answer(question, next(slips) if slips else False)
            ask(number)
            spent_s += cost_s
        yield budget


def errors_in(counts: Counter, beats_only: bool = False) -> int:
    return sum(n for pair, n in counts.items() if pair[0] != pair[1] and (NO_BEAT in pair or not beats_only))


def f1_of(counts: Counter, name: str) -> float:
    number = NAMES.index(name)
    return 200 * counts[number, number] / max(sum(n * pair.count(number) for pair, n in counts.items()), 1)


def begin(record: Path, out: Path, held_out: Path | None) -> Reading:
    choose_weights(record, held_out)
    (out / f"{record.name}.review.sqlite").unlink(missing_ok=True)
    return Reading(record, out)


def report_keys(database: str, out: Path, held_out: Path | None, by_record: bool) -> None:
    rows = []
    for record in records(database):
        rows.append([record.name])
        for with_sheets in (False, True):
            reading = begin(record, out, held_out)
            rows[-1] += [reading.keys_until_done(with_sheets), errors_in(reading.confusion())]
            reading.review.close()
    total = ["all", *np.sum([row[1:] for row in rows], axis=0).tolist()]
    titles = [database, "Keys, single", "Errors left", "Keys, with sheets", "Errors left"]
    print_table(titles, [*(rows if by_record else ()), total])


def report_slips(database: str, out: Path, held_out: Path | None, by_record: bool) -> None:
    left = []
    for first in (None, *FIRST_SLIPS):
        readings = [begin(record, out, held_out) for record in records(database)]
        slips = None if first is None else (number % SLIP_EVERY == first for number in count())
        next(budget for budget in read(readings, slips) if budget == 0.01)
        left.append(sum(errors_in(reading.confusion()) for reading in readings))
        for reading in readings:
            reading.review.close()
    row = [
        "Errors left after 1%",
        left[0],
        ", ".join(map(str, left[1:])),
        f"{np.mean(left[1:]) / left[0]:.2f}",
    ]
    print_table([database, "No slip", "One in twenty wrong", "Mean ratio"], [row])


def report(database: str, out: Path, held_out: Path | None, by_record: bool) -> None:
    readings, rows, own_rows = [begin(record, out, held_out) for record in records(database)], [], {}
    for budget in read(readings):
        counts = [reading.confusion() for reading in readings]
        total, expected = sum(counts, Counter()), sum(reading.review.errors_left for reading in readings)
        both, true, found = sum(reading.fibrillation_seconds() for reading in readings)
        scores = f1_of(total, "S"), f1_of(total, "V"), 200 * both / (true + found) if true else np.nan
        rows.append(
            [
                f"{budget:.1%}",
                errors_in(total),
                errors_in(total, True),
                round(expected),
                *(f"{s:.1f}" for s in scores),
            ]
        )
        for reading, own in zip(readings, counts, strict=True):
            own_rows.setdefault(reading.name, []).append(
                f"{errors_in(own)} ({reading.review.errors_left:.0f})"
            )
    print_table(
        [database, "Errors left", "Missed or extra", "Expected", "F1 of S", "F1 of V", "F1 of AF"], rows
    )
    if by_record:
        print_table(
            ["Left (expected)", *(row[0] for row in rows)], [[name, *own] for name, own in own_rows.items()]
        )
    for reading in readings:
        reading.review.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["mitdb", "svdb", "svdb2"])
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the analyses here between runs")
    parser.add_argument("--records", action="store_true", help="list the errors by record too")
    for flag, function in (("--keys", report_keys), ("--slips", report_slips)):
        parser.add_argument(flag, dest="report", action="store_const", const=function, default=report)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for database in args.databases:
            out = (args.work or Path(temporary)) / database
            analyse_all(records(database), out, args.held_out)
            args.report(database, out, args.held_out, args.records)


if __name__ == "__main__":
    main()
