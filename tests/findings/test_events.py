from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.clinic import Clinic
from ecgreview.findings.events import pauses_and_ectopy, rates
from ecgreview.findings.intervals import Series, rr_intervals

FS = 100
BEATS = st.lists(
    st.tuples(
        st.sampled_from([30, 55, 80, 199, 200, 900]),
        st.sampled_from(["N", "NNNNNNNN", "V", "NV", "NVNV", "NS", "NNVNNV", "SA", "F"]),
    ),
    max_size=60,
)
BREAKS = st.lists(st.tuples(st.integers(0, 8000), st.integers(1, 300)), max_size=5)


def by_loop(samples, symbols, breaks):
    stretches = [[0]] if samples else []
    for index, (before, at) in enumerate(pairwise(samples), 1):
        if any(start < at and stop > before for start, stop in breaks):
            stretches.append([])
        stretches[-1].append(index)

    def has_pause(first, last):
        return max(np.diff(samples[first : last + 1])) >= 2 * FS

    found, windows = {kind: [] for kind in kinds.EVENTS if kind not in kinds.OF_PACING}, []
    for own in stretches:
        found[kinds.PAUSE] += [(a, b) for a, b in pairwise(own) if samples[b] - samples[a] >= 2 * FS]
        windows += zip(own, own[6:], strict=False)
        for letters, (run, couplet, *patterns) in (("VF", kinds.V_ECTOPY), ("SA", kinds.S_ECTOPY)):
            groups = []
            for index in own:
                if symbols[index] in letters:
                    if not groups or groups[-1][-1] != index - 1 or has_pause(index - 1, index):
                        groups.append([])
                    groups[-1].append(index)
            for group in groups:
                if len(group) > 1:
                    found[run if len(group) > 2 else couplet].append((group[0], group[-1]))
            for every, pattern in enumerate(patterns, 2):
                chains = []
                for group in (group for group in groups if len(group) == 1):
                    if (
                        chains
                        and chains[-1][-1] == group[0] - every
                        and not has_pause(chains[-1][-1], group[0])
                    ):
                        chains[-1].append(group[0])
                    else:
                        chains.append([group[0]])
                found[pattern] += [(chain[0], chain[-1]) for chain in chains if len(chain) > 2]
    found[kinds.PAUSE].sort(key=lambda e: samples[e[0]] - samples[e[1]])
    for kind in (*kinds.V_ECTOPY, *kinds.S_ECTOPY):
        found[kind].sort(key=lambda e: (e[0] - e[1], samples[e[1]] - samples[e[0]]))
    rr = {b: samples[b] - samples[a] for own in stretches for a, b in pairwise(own)}
    dropped = {b for b in rr if rr[b] > 1.7 * rr.get(b - 1, np.inf)}
    sinus = [
        (a, b)
        for a, b in windows
        if set(symbols[a : b + 1]) == {"N"}
        and max(np.diff(samples[a : b + 1])) < 2 * FS
        and not dropped & set(range(a + 1, b + 1))
    ]
    for kind, sign, among in zip(kinds.RATES, (1, -1, 1, -1), (windows, windows, sinus, sinus), strict=True):
        for a, b in sorted(among, key=lambda e: sign * (samples[e[1]] - samples[e[0]])):
            if len(found[kind]) < 10 and all(abs(samples[a] - samples[o]) >= 30 * FS for o, _ in found[kind]):
                found[kind].append((a, b))
    del found[kinds.BRADYCARDIA], found[kinds.TACHYCARDIA]
    return found


def find_events(series, clinic=None, not_sinus=None):
    return pauses_and_ectopy(series, clinic or Clinic()) | rates(
        series, clinic or Clinic(), not_sinus or Spans()
    )


def series_of(samples, symbols, breaks=()):
    samples, codes = np.array(samples, np.int64), np.array([labels.CODE[s] for s in symbols], np.uint8)
    return Series(samples, codes, rr_intervals(samples, Spans.of(breaks), FS), FS)


@settings(max_examples=200)
@given(BEATS, BREAKS)
@example([], [])
@example([(200, "NNNNNNNN")], [(600, 1)])  # a break that begins on a beat
@example([(80, "NVNVNVNVNVNV")], [(500, 5)])
def test_events_agree_with_a_plain_loop(beats, breaks):
    symbols = "".join(letters for _, letters in beats)
    samples = np.cumsum([rr for rr, letters in beats for _ in letters]).tolist()
    breaks = [(start, start + length) for start, length in breaks]
    found = find_events(series_of(samples, symbols, breaks))
    pairs = {
        kind: [(samples.index(f.start), samples.index(f.stop - 1)) for f in rows]
        for kind, rows in found.items()
        if kind not in (kinds.BRADYCARDIA, kinds.TACHYCARDIA)
    }
    assert pairs == by_loop(samples, symbols, breaks)


def test_events_are_measured_from_first_beat_to_last():
    found = find_events(series_of([0, 100, 140, 180, 220, 470], "NVVVVN"))
    assert found[kinds.V_RUN].worst.measure == "4 beats at 150 bpm"
    assert found[kinds.PAUSE].worst.measure == "2.50 s"
    assert found[kinds.FASTEST].worst is None


def normal_beats(*stretches):
    samples = np.cumsum([rr for rr, count in stretches for _ in range(count)])
    return series_of(samples, "N" * len(samples))


def test_slow_and_fast_episodes_follow_the_clinics_thresholds():
    series = normal_beats(
        (80, 50), (150, 40), (80, 50), (50, 200), (80, 20), (50, 40), (80, 20), (390, 1), (80, 20)
    )
    found = find_events(series)
    (slow,), (fast,) = found[kinds.BRADYCARDIA], found[kinds.TACHYCARDIA]  # 20 s and one pause are none
    assert (slow.seconds, slow.bpm) == pytest.approx((60, 40), abs=4)
    assert (fast.seconds, fast.bpm) == pytest.approx((100, 120), abs=2)
    assert (found[kinds.SLOWEST_SINUS].worst.bpm, len(found[kinds.PAUSE])) == (40, 1)
    found = find_events(series, Clinic(pause_s=4, slow_bpm=40, fast_bpm=120))
    assert not any(len(found[kind]) for kind in (kinds.BRADYCARDIA, kinds.TACHYCARDIA, kinds.PAUSE))


def test_the_sinus_rate_leaves_out_other_rhythms():
    found = find_events(normal_beats((100, 20), (40, 20), (75, 20)), not_sinus=Spans.one(2010, 2810))
    assert (found[kinds.FASTEST].worst.bpm, found[kinds.FASTEST_SINUS].worst.bpm) == (150, 80)


def test_a_run_under_100_bpm_is_never_printed_as_100():
    assert (
        find_events(series_of([0, 60, 120, 180, 241], "VVVVV"))[kinds.V_RUN].worst.measure
        == "5 beats at 99 bpm"
    )


def test_no_stored_threshold_hides_an_asystole():
    assert Clinic.of({"pause_s": 9, "slow_bpm": "x", "fast_bpm": 120}) == Clinic(fast_bpm=120)
