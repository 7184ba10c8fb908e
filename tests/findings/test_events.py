from itertools import pairwise

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.events import find_events
from ecgreview.findings.intervals import Series, rr_intervals

FS = 100
BEATS = st.lists(
    st.tuples(
        st.sampled_from([30, 55, 80, 199, 200, 900]),
        st.sampled_from(["N", "V", "NV", "NVNV", "NS", "NNVNNV", "SA", "F"]),
    ),
    max_size=60,
)
BREAKS = st.lists(st.tuples(st.integers(0, 8000), st.integers(1, 300)), max_size=5)


def by_loop(samples, symbols, breaks):
    stretches = [[0]] if samples else []
    for index, (before, at) in enumerate(pairwise(samples), 1):
        if any(start <= at and stop > before for start, stop in breaks):
            stretches.append([])
        stretches[-1].append(index)
    found, windows = {kind: [] for kind in kinds.EVENTS}, []
    for own in stretches:
        found[kinds.PAUSE] += [(a, b) for a, b in pairwise(own) if samples[b] - samples[a] >= 2 * FS]
        windows += zip(own, own[6:], strict=False)
        for letters, (run, couplet, *patterns) in (("VF", kinds.EVENTS[3:7]), ("SA", kinds.EVENTS[7:])):
            groups = []
            for index in own:
                if symbols[index] in letters:
                    if not groups or groups[-1][-1] != index - 1:
                        groups.append([])
                    groups[-1].append(index)
            for group in groups:
                if len(group) > 1:
                    found[run if len(group) > 2 else couplet].append((group[0], group[-1]))
            for every, pattern in enumerate(patterns, 2):
                chains = []
                for group in (group for group in groups if len(group) == 1):
                    if chains and chains[-1][-1] == group[0] - every:
                        chains[-1].append(group[0])
                    else:
                        chains.append([group[0]])
                found[pattern] += [(chain[0], chain[-1]) for chain in chains if len(chain) > 2]
    found[kinds.PAUSE].sort(key=lambda e: samples[e[0]] - samples[e[1]])
    for kind in kinds.EVENTS[3:]:
        found[kind].sort(key=lambda e: (e[0] - e[1], samples[e[1]] - samples[e[0]]))
    for kind, sign in ((kinds.FASTEST, 1), (kinds.SLOWEST, -1)):
        for a, b in sorted(windows, key=lambda e: sign * (samples[e[1]] - samples[e[0]])):
            if len(found[kind]) < 10 and all(abs(samples[a] - samples[o]) >= 30 * FS for o, _ in found[kind]):
                found[kind].append((a, b))
    return found


def series_of(samples, symbols, breaks=()):
    samples, codes = np.array(samples, np.int64), np.array([labels.CODE[s] for s in symbols], np.uint8)
    return Series(samples, codes, rr_intervals(samples, Spans.of(breaks), FS), FS)


@settings(max_examples=200)
@given(BEATS, BREAKS)
@example([], [])
@example([(80, "NVNVNVNVNVNV")], [(500, 5)])
def test_events_agree_with_a_plain_loop(beats, breaks):
    symbols = "".join(letters for _, letters in beats)
    samples = np.cumsum([rr for rr, letters in beats for _ in letters]).tolist()
    breaks = [(start, start + length) for start, length in breaks]
    found = find_events(series_of(samples, symbols, breaks))
    pairs = {
        kind: [(samples.index(f.start), samples.index(f.stop - 1)) for f in rows]
        for kind, rows in found.items()
    }
    assert pairs == by_loop(samples, symbols, breaks)


def test_events_are_measured_from_first_beat_to_last():
    found = find_events(series_of([0, 100, 140, 180, 220, 470], "NVVVVN"))
    assert found[kinds.V_RUN].worst.measure == "4 beats at 150 bpm"
    assert found[kinds.PAUSE].worst.measure == "2.50 s"
    assert found[kinds.FASTEST].worst is None
