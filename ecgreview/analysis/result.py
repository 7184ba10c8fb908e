"""Gives read access to a stored analysis, whether it is complete or still running."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby

import numpy as np

from ecgreview.analysis.plan import ALL_LEADS, TABLES
from ecgreview.analysis.storage.store import Store
from ecgreview.analysis.storage.templates import blank_template_table
from ecgreview.consensus.questions import doubt_of, find_questions
from ecgreview.consensus.reasons import reason
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array, between, nearest
from ecgreview.core.spans import Spans
from ecgreview.core.wording import listed
from ecgreview.labels.clusters import cluster_by_strata
from ecgreview.labels.columns import CLUSTERS_TABLE, LOG_ODDS_FIELD, MEMBERSHIP_TABLE
from ecgreview.labels.vectors import POINTS
from ecgreview.rhythm.episodes import GRAVE, RHYTHM_NAMES, joined
from ecgreview.rhythm.segments import FAMILY_ODDS

_REVISED = ("candidates", "odds", "spikes")  # in the assembled file, once the whole recording is known
_IN_MEMORY = (*_REVISED, "episodes", "alerts", "quality", "failures", "raters", "averaged_beats")
_SHORTEST_S = 2.0


class Analysis:
    """Holds the candidate beats, alerts and signal quality of every finished chunk.

    The detectors' own marks stay on disk until asked for.
    """

    def __init__(self, store: Store, chunks: Iterable[int] = ()) -> None:
        self.plan = store.plan
        self.fs = store.plan.fs
        self.detectors = store.plan.detectors
        self.done: set[int] = set()
        self.covered = Spans()
        self.sample: Array = np.zeros(0, np.int64)  # the candidates' own column, contiguous for searches
        self._store = store
        self._tables = {name: np.zeros(0, TABLES[name]) for name in _IN_MEMORY}
        self._raters_of = lru_cache(maxsize=4)(self._read_raters)
        self._template_columns: dict[str, Array] = {}
        self._shapes: Array | None = None
        self._timeline: Array | None = None
        self.is_settled = (
            False  # the rhythm and the labels are those of the whole recording, not of each chunk
        )
        self.sought_spikes = False  # an older analysis did not look for them
        had_parts = store.has_parts
        self.add(chunks)
        self.settle(had_parts)

    def settle(self, had_parts: bool = True) -> bool:
        """Take in the assembled file's rhythm, labels and spikes, if it is there. Return whether it was."""
        if self.is_settled or not self._has_templates():
            return False
        if had_parts:
            self._tables |= self._store.read_assembled(_REVISED, range(self.plan.chunks))
        self.sought_spikes = (
            bool(len(self._tables["spikes"])) or self._store.whole_table("spikes") is not None
        )
        self._timeline, self.is_settled = self._store.whole_table("timeline"), True
        return True

    def add(self, chunks: Iterable[int]) -> Spans:
        """Take in finished chunks, and return what they cover."""
        new = sorted(set(chunks) - self.done)
        for _, run in groupby(enumerate(new), key=lambda pair: pair[1] - pair[0]):
            members = [chunk for _, chunk in run]
            start = self.plan.bounds(members[0])[0]
            earlier = int(np.searchsorted(self.sample, start))
            for name, rows in self._store.read(_IN_MEMORY, range(members[0], members[-1] + 1)).items():
                table = self._tables[name]
                if name in ("candidates", "odds"):
                    at = earlier
                elif name in ("averaged_beats", "spikes"):
                    at = int(np.searchsorted(table["sample"], start))
                else:
                    at = len(table) if name in ("failures", "raters") else int((table["start"] < start).sum())
                self._tables[name] = np.concatenate([table[:at], rows, table[at:]]) if len(table) else rows
            self.sample = np.ascontiguousarray(self.candidates["sample"])
        self.done.update(new)
        self.sought_spikes |= bool(len(self._tables["spikes"]))
        added = Spans.of(self.plan.bounds(chunk) for chunk in new)
        self.covered |= added
        return added

    @property
    def is_complete(self) -> bool:
        return len(self.done) == self.plan.chunks

    @property
    def candidates(self) -> Array:
        return self._tables["candidates"]

    @property
    def odds(self) -> Array:
        """The candidates' LABEL_ODDS rows."""
        return self._tables["odds"]

    @property
    def episodes(self) -> Array:
        """The EPISODE table of the proposed rhythms, and of the noise in which none can be judged."""
        return joined(self._tables["episodes"]) if self._timeline is None else self._timeline

    @property
    def family_odds(self) -> Array:
        """The FAMILY_ODDS table; empty until the analysis is settled."""
        table = self._store.whole_table("family_odds") if self.is_settled else None
        return np.zeros(0, FAMILY_ODDS) if table is None else table

    @property
    def has_clusters(self) -> bool:
        """Whether it is known which beats are alike, which takes the assembled file."""
        return self._has_templates()

    def clusters(self) -> tuple[Array, Array]:
        """Return each candidate's cluster, and the CLUSTER table. Without `has_clusters` they are coarse."""
        if self.has_clusters:
            cluster, table = (
                self._store.whole_table(MEMBERSHIP_TABLE),
                self._store.whole_table(CLUSTERS_TABLE),
            )
            if cluster is not None and table is not None:
                return cluster, table
        return cluster_by_strata(
            self.odds["stratum"], self.candidates["probability"], self.odds[LOG_ODDS_FIELD]
        )

    @property
    def averaged_beats(self) -> Array:
        return self._tables["averaged_beats"]

    @property
    def spikes(self) -> Array:
        """The SPIKE rows that the analysis takes for a pacemaker's."""
        table = self._tables["spikes"]
        return np.compress(table["spike"], table)

    @property
    def alerts(self) -> Array:
        return self._tables["alerts"]

    @property
    def quality(self) -> Array:
        return self._tables["quality"]

    @property
    def failures(self) -> dict[str, str]:
        """The error message of each detector that failed, by the detector's name."""
        rows = self._tables["failures"].tolist()
        return {self.detectors[index]: message.decode(errors="replace") for index, message in rows}

    @property
    def warning(self) -> str | None:
        """Words for the user if the result cannot be trusted as a whole."""
        if self.is_too_fast:
            return (
                f"the heart rate is beyond the limit for the species {self.plan.settings.species}, so most "
                "beats are missed. Name the animal with --species (in the window, Tools › Species)"
            )
        if self.is_complete and not self.candidates["beat"].any():
            return f"no beat was found, {self._why_no_beat()}"
        return None

    @property
    def is_too_fast(self) -> bool:
        return bool((self.alerts["kind"] == b"too fast").any())

    @property
    def templates(self) -> Array:
        """Each candidate's template, the largest 0. It is -1 for ghosts, and until the file is assembled."""
        return self._template_column("template")

    @property
    def unlikeness(self) -> Array:
        """Each candidate's distance from the centre of its template, where a usual beat is 1 long."""
        return self._template_column("unlikeness")

    def template_at(self, samples: Array) -> Array:
        """The template of the candidate at each sample; -1 where there is none."""
        if not len(self.sample):
            return np.full(len(samples), -1, np.int16)
        index = nearest(self.sample, samples)
        return np.where(np.abs(self.sample[index] - samples) <= MATCH_S * self.fs, self.templates[index], -1)

    def shapes(self) -> Array:
        """Return the candidates' shape vectors, as candidates × points in float16.

        Until there are templates, a lead without signal is NaN.
        """
        if self._shapes is not None:
            return self._shapes
        if not len(self.sample):
            return np.zeros((0, POINTS), TABLES["shapes"])
        if self._has_templates():
            whole = self._store.read(("shapes",), range(self.plan.chunks))["shapes"]
            self._shapes = whole.reshape(len(self.sample), -1)
            return self._shapes
        parts = [self._store.read(("shapes",), range(n, n + 1))["shapes"] for n in sorted(self.done)]
        return np.concatenate(parts).reshape(len(self.sample), -1)

    def bad_signal(self) -> Spans:
        """Return the spans in which some lead is noisy or has dropped out."""
        return Spans(self.quality["start"], self.quality["stop"])

    def consensus(self) -> Annotations:
        """Return the consensus's beats with their suggested labels."""
        beat = self.candidates["beat"]
        return Annotations.of(self.sample[beat], self.candidates["label"][beat])

    def raters(self, start: int, stop: int) -> dict[tuple[str, int], Array]:
        """Return the marks in [start, stop), keyed by detector and channel."""
        pieces: dict[tuple[str, int], list[Array]] = {}
        for chunk in range(self.plan.chunk_at(start), self.plan.chunk_at(stop - 1) + 1):
            if chunk in self.done:
                for rater, marks in self._raters_of(chunk).items():
                    pieces.setdefault(rater, []).append(marks[between(marks, start, stop)])
        return {rater: np.concatenate(marks) for rater, marks in pieces.items()}

    def detections(
        self, start: int = 0, stop: int | None = None, lead: int | None = None
    ) -> dict[str, Array]:
        """Return each detector's beats in [start, stop), by its name.

        One-lead methods report `lead`, by default the first. The others report all leads together.
        """
        channels = (ALL_LEADS, self.plan.leads[0] if lead is None and self.plan.leads else lead)
        found = {name: np.zeros(0, np.int64) for name in self.detectors}
        for (name, channel), marks in self.raters(start, self.plan.samples if stop is None else stop).items():
            if channel in channels:
                found[name] = marks
        return found

    def marks_of(self, detector: str, lead: int) -> tuple[Array, Spans]:
        """Return one detector's beats on one lead, and the spans of the chunks in which it ran there."""
        chunks = sorted(self.done)
        raters, pieces, ran = self._store.read_each(("raters", "marks"), chunks), [self.sample[:0]], []
        for chunk, tables in zip(chunks, raters, strict=True):
            table, bounds = tables["raters"], self.plan.bounds(chunk)
            is_wanted = (table["detector"] == self.detectors.index(detector)) & np.isin(
                table["channel"], (lead, ALL_LEADS)
            )
            for stop, count in zip(
                np.cumsum(table["marks"])[is_wanted], table["marks"][is_wanted], strict=True
            ):
                pieces.append(tables["marks"][stop - count : stop].astype(np.int64) + bounds[0])
                ran.append(bounds)
        return np.concatenate(pieces), Spans.of(ran)

    def who_found(self, sample: int) -> dict[str, list[int]]:
        """The channels on which each detector has a mark at `sample`."""
        reach = round(MATCH_S * self.fs)
        found: dict[str, list[int]] = {}
        for (name, channel), marks in self.raters(sample - reach, sample + reach + 1).items():
            found.setdefault(name, []).extend([channel] if len(marks) else [])
        return found

    def seen_at(self, samples: Array) -> Array:
        """Return a bit mask of the detectors that saw the candidate at each sample; 0 without a candidate."""
        if not len(self.sample):
            return np.zeros(len(samples), np.uint64)
        index = nearest(self.sample, samples)
        matched = np.abs(self.sample[index] - samples) <= MATCH_S * self.fs
        return np.where(matched, self.candidates["seen"][index], np.uint64(0))

    def performance(self, lead: int | None = None) -> dict[str, tuple[float, float]]:
        """Each detector's sensitivity and positive predictivity against the consensus; NaN where unknown.

        One-lead methods are judged on `lead`, by default the first.
        """
        table, chosen = self._tables["raters"], self.plan.leads[:1] if lead is None else (lead,)
        table = table[np.isin(table["channel"], (ALL_LEADS, *chosen))]
        hits, beats, marks = (
            np.bincount(table["detector"], table[name], len(self.detectors))
            for name in ("hits", "beats", "marks")
        )
        with np.errstate(invalid="ignore"):
            return dict(
                zip(
                    self.detectors,
                    zip((hits / beats).tolist(), (hits / marks).tolist(), strict=True),
                    strict=True,
                )
            )

    def questions(self) -> Array:
        """The consensus's questions, most doubtful first."""
        doubt = doubt_of(self.candidates["probability"], self.candidates["beat"])
        questions = find_questions(self.sample, doubt, self.alerts, self.fs, self.plan.samples)
        return questions[np.argsort(-questions["priority"], kind="stable")]

    def reason(self, question: np.void, sample: Array, beat: Array) -> str:
        """Return the text that says why a question is asked.

        `sample` and `beat` are the columns of the marks in question: the consensus's, or a review's.
        """
        seen = int(self.seen_at(np.array([question["focus"]]))[0])
        voters = len(set(self.detectors) - set(self.plan.settings.muted))
        return reason(question, sample, beat, seen.bit_count(), voters, self.fs)

    def _why_no_beat(self) -> str:
        if self.plan.samples < _SHORTEST_S * self.fs:
            return f"since it lasts only {self.plan.samples / self.fs:.2g} s at {self.fs:g} Hz"
        if self.failures and len(self.failures) == len(self.detectors):
            return "since every detector failed"
        rhythms = {rhythm.decode() for rhythm in self.episodes["rhythm"]}
        if grave := [RHYTHM_NAMES[name].lower() for name in GRAVE if name in rhythms]:
            return f"and it looks like {listed(grave)}"
        if self.bad_signal().total > self.plan.samples / 2:
            return (
                f"since the signal is bad: {listed([c.decode() for c in np.unique(self.quality['cause'])])}"
            )
        return f"since nothing looks like a QRS complex at {self.fs:g} Hz. Check the rate and the channel"

    def _has_templates(self) -> bool:
        if (
            not self._template_columns
            and self.is_complete
            and (table := self._store.whole_table("grouping")) is not None
        ):
            self._template_columns = {name: table[name].copy() for name in ("template", "unlikeness")}
        return bool(self._template_columns)

    def _template_column(self, column: str) -> Array:
        return (
            self._template_columns[column]
            if self._has_templates()
            else blank_template_table(len(self.sample))[column]
        )

    def _read_raters(self, chunk: int) -> dict[tuple[str, int], Array]:
        tables = self._store.read(("raters", "marks"), range(chunk, chunk + 1))
        marks = tables["marks"].astype(np.int64) + self.plan.bounds(chunk)[0]
        ends = np.cumsum(tables["raters"]["marks"])
        return {
            (self.detectors[rater["detector"]], int(rater["channel"])): marks[end - rater["marks"] : end]
            for rater, end in zip(tables["raters"], ends, strict=True)
        }
