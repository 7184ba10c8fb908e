"""The examples that the consensus is fitted on: public recordings, spoiled copies of them, and simulations.

The beats of the public recordings are their databases' reference annotations.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from common import DATABASES, data_folder
from scoring import Reference, records

from ecgreview.core.recording import Channel, Kind, OpenOptions, Recording, Source
from ecgreview.evaluation.matching import unscored
from ecgreview.formats import open_recording
from ecgreview.simulate import render_beats, simulate
from fitting.patients import scripts
from fitting.patients.composing import composed, donors
from fitting.patients.drawn_hearts import FS, drawn_leads, log_uniform
from fitting.patients.spoiling import noise, recorded_noise, spoil

PIECE_S, SPOILED_S, COMPOSED_S = 620, 100, 45
SPOILED_COPIES = {"mitdb": 16, "svdb": 30, "cinc2014": 20, "ludb": 8, "tele": 3, "unseen2": 10}
REAL = (*DATABASES, "unseen2")
MISPLACED = ("41180",)  # its reference lies 150 ms after the QRS complex, which must not be learned
IN_NSTDB = ("118", "119")
DONORS = ("svdb", "mitdb")  # of the composed patients' ventricular beats
# The rhythms in which beats are hard to find, or easy to invent, come more often.
COMPOSED_RHYTHMS = scripts.RHYTHMS | {
    scripts.fast_ventricular: 0.8,
    scripts.paced: 0.9,
    scripts.standstill: 0.4,
    scripts.ventricular: 0.12,
    scripts.sinus: 0.2,
}


@dataclass(frozen=True)
class Example:
    name: str
    sources: frozenset[str]  # the databases whose signal is in it
    ecg: np.ndarray
    pressures: np.ndarray
    fs: float
    beats: np.ndarray
    unscored: np.ndarray  # rows of first and last sample
    spoiled: bool = False
    in_reach: bool = True  # of the published detectors alone; otherwise all detectors always vote

    def recording(self) -> Recording:
        source = _InMemory(self)
        return Recording(source, source.channels, OpenOptions())

    def piece(self, start: int, stop: int) -> "Example":
        beats = self.beats[(self.beats >= start) & (self.beats < stop)] - start
        signals = {"ecg": self.ecg[:, start:stop], "pressures": self.pressures[:, start:stop]}
        return replace(self, beats=beats, unscored=self.unscored - start, **signals)


class _InMemory(Source):
    def __init__(self, example: Example) -> None:
        self.path, self._rows = (
            Path(example.name),
            np.vstack([example.ecg, example.pressures]).astype(np.float32),
        )
        self.files = ()
        kinds = [Kind.ECG] * len(example.ecg) + [Kind.PRESSURE] * len(example.pressures)
        self.channels = [
            Channel(f"ch{n}", "", example.fs, self._rows.shape[1], kind) for n, kind in enumerate(kinds)
        ]

    def read(self, channels, start, stop):
        return self._rows[list(channels), start:stop]


def recipes() -> list[tuple[str, str]]:
    """What `examples` takes. Each gives the same examples every time."""
    real = [(database, record.name) for database in REAL for record in records(database)]
    return real + [
        (kind, str(seed))
        for kind, count in (
            ("simulated", 12),
            ("rhythm", 100),
            ("drawn", 800),
            ("composed", 1900),
            ("noise", 260),
        )
        for seed in range(count)
    ]


def examples(database: str, name: str) -> Iterator[Example]:
    rng = np.random.default_rng(list(f"{database}{name}".encode()))
    if database not in REAL:
        makers = {"simulated": _simulated, "rhythm": _odd_rhythm, "drawn": _drawn, "composed": _composed}
        yield makers.get(database, _bare_noise)(f"{database}/{name}", rng)
        return
    if name in MISPLACED:
        return
    whole = read_example(data_folder() / database / name)
    length, size = whole.ecg.shape[1], round(PIECE_S * whole.fs)
    for start in range(0, length, size):
        yield _some_leads(whole.piece(start, start + size), rng, 3)
    for _ in range(SPOILED_COPIES.get(database, 0)):
        size = round(rng.choice([SPOILED_S, 25, 10], p=[0.7, 0.15, 0.15]) * whole.fs)
        start = rng.integers(max(length - size, 1))
        spoiled = _spoiled(_some_leads(whole.piece(start, start + size), rng, 3), rng)
        yield _some_leads(spoiled, rng, rng.choice([1, 2, 3], p=[0.4, 0.4, 0.2]))


def read_example(record: Path) -> Example:
    database = record.parent.name
    is_shared = database == "nstdb" or (database == "mitdb" and record.name in IN_NSTDB)
    sources = {"mitdb", "nstdb"} if is_shared else {database}
    recording, truth = open_recording(record), Reference.read(record).annotations
    ecg, pressures = (
        recording.read(0, recording.samples, recording.of_kind(k)) for k in (Kind.ECG, Kind.PRESSURE)
    )
    left_out = np.array([(start, stop - 1) for start, stop in unscored(truth)], float).reshape(-1, 2)
    name = f"{record.parent.name}/{record.name}"
    return Example(name, frozenset(sources), ecg, pressures, recording.fs, truth.beats().sample, left_out)


def _some_leads(example: Example, rng: np.random.Generator, most: int) -> Example:
    return replace(example, ecg=example.ecg[np.sort(rng.permutation(len(example.ecg))[:most])])


def _spoiled(example: Example, rng: np.random.Generator, as_drawn: bool = False) -> Example:
    ecg, pressures, fs, used_motion = spoil(
        example.ecg, example.pressures, example.beats, example.fs, rng, as_drawn
    )
    sources = example.sources | ({"nstdb"} if used_motion else set())  # nstdb is made of that very noise
    return replace(example, sources=sources, ecg=ecg, pressures=pressures, fs=fs, spoiled=True)


def _simulated(name: str, rng: np.random.Generator) -> Example:
    with tempfile.TemporaryDirectory() as folder:
        header = simulate(
            Path(folder) / "s", 0.12, int(rng.choice([1, 2, 3, 12])), 250, int(rng.integers(1000, 9999))
        )
        return replace(_some_leads(read_example(header.with_suffix("")), rng, 3), name=name, spoiled=True)


def _odd_rhythm(name: str, rng: np.random.Generator) -> Example:
    """Rates, pauses, T waves and lengths that the databases hardly have."""
    seconds, rr = (
        rng.choice([2, 5, 40, 90], p=[0.15, 0.15, 0.35, 0.35]),
        np.exp(rng.uniform(np.log(0.26), np.log(2.4))),
    )
    steps = np.maximum(rr * np.exp(rng.normal(0, rng.choice([0.01, 0.04, 0.3]), 400)), 0.26)
    steps[rng.random(400) < 0.03] += rng.uniform(0.5, 12)
    times = np.cumsum(steps) - steps[0] * rng.random()
    times = times[(times > 0.05) & (times < seconds - 0.05)]
    symbols = np.resize(list(rng.choice(["N", "N", "NV", "NNNNNV", "/", "NNNNNNVVVV"])), len(times))
    t_wave = rng.uniform(1, 6) if rr > 0.5 and rng.random() < 0.5 else 1
    ecg = render_beats(
        times, symbols, seconds, 250, int(rng.integers(1, 4)), int(rng.integers(1000, 9999)), t_wave
    )
    example = Example(
        name, frozenset(), ecg, ecg[:0], 250, np.rint(250 * times).astype(int), np.zeros((0, 2)), True
    )
    return _spoiled(example, rng) if rng.random() < 0.3 else example


def _drawn(name: str, rng: np.random.Generator) -> Example:
    ecg, beats = drawn_leads(
        rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1]), rng.choice([10, 45], p=[0.35, 0.65]), rng
    )
    ecg += rng.normal(0, np.exp(rng.uniform(-6, -3.5)), ecg.shape)
    example = Example(name, frozenset(), ecg, ecg[:0], FS, beats, np.zeros((0, 2)), True, False)
    return _spoiled(example, rng, as_drawn=True) if rng.random() < 0.6 else example


def _composed(name: str, rng: np.random.Generator) -> Example:
    """Fast ventricular runs, pacing and standstills, with recorded noise that goes on through them."""
    script, length = scripts.Script.draw(COMPOSED_S, rng, COMPOSED_RHYTHMS), COMPOSED_S * FS
    donor = rng.choice(DONORS)
    ecg = composed(script, length, donors((donor,)), rng.choice([1, 2, 3], p=[0.4, 0.5, 0.1]))
    ecg += [noise("ma", length, FS, rng) * log_uniform(0.002, 0.02, rng) for _ in ecg]
    ecg += [noise("bw", length, FS, rng) * log_uniform(0.002, 0.06, rng) for _ in ecg]
    beats = np.rint([FS * time for time, _ in script.beats if 0 < time < COMPOSED_S - 0.05]).astype(int)
    example = Example(name, frozenset({donor}), ecg, ecg[:0], FS, beats, np.zeros((0, 2)), True, False)
    return _spoiled(example, rng, as_drawn=True) if rng.random() < 0.4 else example


def _bare_noise(name: str, rng: np.random.Generator) -> Example:
    kind = rng.choice(["em", "ma", "bw", "bw", "band", "bumps"])
    ecg, fs = np.array([noise(kind, 30_000, 250, rng) for _ in range(rng.integers(1, 4))]), 250
    if kind in ("em", "ma", "bw") and rng.random() < 0.7:  # as recorded, with a knock in both leads at once
        both, length = recorded_noise(kind), rng.choice([43_200, 216_000], p=[0.8, 0.2])  # or a whole chunk
        piece = both.take(rng.integers(both.shape[1]) + np.arange(length), axis=1, mode="wrap")
        mixed = (np.eye(2) + rng.normal(0, 0.2, (2, 2))) @ piece
        ecg, fs = mixed, round(360 * log_uniform(0.85, 1.2, rng))
    sources = frozenset({"nstdb"} if kind == "em" else ())
    return Example(name, sources, ecg, ecg[:0], fs, np.zeros(0, int), np.zeros((0, 2)), True)
