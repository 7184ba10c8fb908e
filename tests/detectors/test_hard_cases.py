"""Every ECG detector of the registry, on the inputs that have broken other programs."""

from copy import deepcopy
from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest

from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors import registry
from ecgreview.detectors.base import ChannelSet, Scope
from ecgreview.detectors.conditioning.lead import Lead, chunk_grid
from ecgreview.detectors.peak_unification import unify
from ecgreview.detectors.runner import run_detector
from ecgreview.quality.dropouts import find_dropouts
from ecgreview.simulate import render_beats

FS = 360
ON_PEAK_S = 0.02
SAME_BEAT_S = 0.15
_PREPARED = {}

# (detector, test, case or * for all) -> why the method itself fails there. Its docstring says so too.
# An entry that no longer fails is an error, so this table stays true.
WEAKNESSES = {
    (name, test, case): reason
    for line in Path(__file__).with_name("weaknesses.tsv").read_text().splitlines()
    for name, test, case, reason in [line.split("\t")]
}


@pytest.fixture(params=[name for name in registry.names() if registry.get(name).scope is not Scope.PRESSURE])
def detector(request):
    test = request.node.originalname.removeprefix("test_")
    for case in ("*", str(request.node.callspec.params.get("case"))):
        if reason := WEAKNESSES.get((request.param, test, case)):
            request.applymarker(pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError))
    return registry.get(request.param)


def prepared(ecg, fs):
    dropouts = [Spans.union(find_dropouts(raw, fs).values()) for raw in ecg]
    return ChannelSet([Lead.prepare(raw, fs, dropouts[i], f"ECG{i}", i) for i, raw in enumerate(ecg)], [], fs)


def channels_of(ecg, fs):
    """Preparing takes longer than detecting, so each detector gets a copy."""
    key = crc32(ecg.tobytes()), ecg.shape, ecg.dtype, fs
    if key not in _PREPARED:
        _PREPARED[key] = prepared(ecg, fs)
    return deepcopy(_PREPARED[key])


def find(detector, ecg, fs=FS):
    """The times of the beats, unified on the first lead."""
    channels = channels_of(ecg, fs)
    lead = channels.leads[0]
    beats = run_detector(detector, channels, lead if detector.scope is Scope.LEAD else None).beats
    return lead.to_source(unify(lead, beats)) / fs


def assert_same(found, expected, within=ON_PEAK_S, apart_from=(0, 0)):
    missed = expected[~is_near(expected, found, within)]
    extra = found[~is_near(found, expected, within)]
    start, stop = apart_from
    assert [round(t, 2) for t in missed.tolist() if not start <= t < stop] == [], "missed"
    assert [round(t, 2) for t in extra.tolist() if not start <= t < stop] == [], "extra"
    assert start < stop or len(found) == len(expected)


def sinus(seconds, rr=0.8):
    steps = rr * (1 + 0.04 * np.sin(np.arange(round(seconds / rr) + 9)))
    times = 0.5 + np.append(0, np.cumsum(steps))
    return times[times < seconds - 0.5]


@cache
def _rendered(times, seconds, symbols, fs, **options):
    return render_beats(times, symbols, seconds, fs, leads=2, **options)


def render(times, seconds, symbols="N", fs=FS, **options):
    return _rendered(tuple(times), seconds, symbols, fs, **options).copy()


def ordinary(seconds=40):
    return sinus(seconds), render(sinus(seconds), seconds)


@pytest.mark.parametrize("case", [0.0, -3.7, np.nan])
def test_constant(detector, case):
    assert len(find(detector, np.full((2, 20 * FS), case))) == 0


DROPOUTS = {
    "flat start": (0, 30, 0.0),
    "zeros inside": (20, 80, 0.0),
    "flat end": (70, 100, 0.0),
    "rail": (20, 20.6, 9.0),
    "one NaN": (20, 20 + 1.5 / FS, np.nan),
    "minute of NaN": (20, 80, np.nan),
}


@pytest.mark.parametrize("case", DROPOUTS)
def test_dropout(detector, case):
    start, stop, value = DROPOUTS[case]
    times, ecg = ordinary(100)
    ecg += 2
    ecg[:, int(start * FS) : int(stop * FS)] = value
    found = find(detector, ecg)
    assert not np.any((found >= start) & (found < stop))
    assert_same(found, times, apart_from=(start - 0.1, stop + 0.1))


def test_noisy_first_minute(detector):
    times, ecg = ordinary(100)
    ecg[:, : 60 * FS] += np.random.default_rng(1).normal(0, 5, (2, 60 * FS))
    assert_same(find(detector, ecg), times, apart_from=(0, 65))


@pytest.mark.parametrize("case", [1.0, 20.1])
def test_spike_of_100_mv(detector, case):
    times, ecg = ordinary()
    ecg[:, int(case * FS) : int((case + 0.02) * FS)] += 100
    assert_same(find(detector, ecg), times, apart_from=(case - 2, case + 3))


def test_pure_noise(detector):
    found = find(detector, np.random.default_rng(2).normal(size=(2, 300 * FS)))
    assert len(found) == 0


def test_beats_that_stand_out_of_noise_are_kept(detector):
    times, ecg = ordinary()
    ecg += np.random.default_rng(5).normal(0, 0.2, ecg.shape)
    assert is_near(times, find(detector, ecg), SAME_BEAT_S).mean() > 0.8


@pytest.mark.parametrize("case", [50, 128, 256, 513.625, 1000, 4000])
def test_sampling_rate(detector, case):
    times = sinus(30)
    assert_same(find(detector, render(times, 30, fs=case), case), times, ON_PEAK_S + 0.5 / case)


UNITS = {"V": (1e-3, 0), "uV": (1e3, 0), "counts": (2e4, 8e6), "upside down": (-1, 0)}


@pytest.mark.parametrize("case", UNITS)
def test_unit(detector, case):
    gain, offset = UNITS[case]
    times, ecg = ordinary()
    found = find(detector, ecg.astype(float) * gain + offset)
    assert_same(found, times)
    assert_same(found, find(detector, ecg), within=0)


def test_t_waves_taller_than_r(detector):
    times = sinus(40)
    assert_same(find(detector, render(times, 40, t_wave_gain=5)), times)


@pytest.mark.parametrize("case", [0.06, 0.18])
def test_beats_at_the_edges(detector, case):
    times = np.linspace(case, 20 - case, 26)
    assert_same(find(detector, render(times, 20)), times)


def test_chunk_boundaries(detector):
    times, ecg = ordinary(180)
    ecg *= np.linspace(0.5, 2, ecg.shape[1], dtype=np.float32)
    ecg += np.random.default_rng(3).normal(0, 0.05, ecg.shape)
    start, stop = 7 * chunk_grid(FS), 38 * chunk_grid(FS)
    whole, part = find(detector, ecg), find(detector, ecg[:, start:stop]) + start / FS
    first, last = start / FS + 30, stop / FS - 30
    assert_same(part[(part > first) & (part < last)], whole[(whole > first) & (whole < last)], within=1e-6)
    assert is_near(times, whole, ON_PEAK_S).mean() > 0.9


def test_five_seconds_without_a_beat(detector):
    assert len(find(detector, render([], 5))) == 0


def test_two_seconds_with_one_beat(detector):
    assert_same(find(detector, render([1.0], 2)), np.array([1.0]))


@pytest.mark.parametrize("case", [0, 1, 10])
def test_a_few_samples(detector, case):
    assert len(find(detector, ordinary()[1][:, :case])) == 0


@pytest.mark.parametrize("case", [0.35, 0.7, 2.01, 4.01])
def test_short_input_keeps_its_first_beat(detector, case):
    times = np.arange(0.15, case - 0.1, 0.8)
    assert_same(find(detector, render(times, case)), times)


def _paused(seconds):
    times = sinus(60)
    return times[(times < 20) | (times > 20 + seconds - 0.8)]


RHYTHMS = {
    "pause of 4 s": (_paused(4), "N"),
    "pause of 15 s": (_paused(15), "N"),
    "30 bpm": (sinus(60, 2.0), "N"),
    "220 bpm": (np.arange(0.2, 59.9, 60 / 220), "N"),
    "fibrillation": (np.cumsum(np.random.default_rng(4).uniform(0.35, 1.2, 70)), "N"),
    "bigeminy": (np.cumsum(np.tile([1.1, 0.5], 37)), "NV" * 37),
    "paced": (sinus(60), "/"),
}


@pytest.mark.parametrize("case", RHYTHMS)
def test_rhythm(detector, case):
    times, symbols = RHYTHMS[case]
    found = find(detector, render(times, times[-1] + 0.25, symbols))
    assert_same(found, times, ON_PEAK_S if symbols == "N" else SAME_BEAT_S)


def test_feature_and_threshold_are_as_long_as_the_lead(detector):
    channels = channels_of(ordinary()[1][:, :-77], FS)
    found = run_detector(detector, channels, channels.leads[0] if detector.scope is Scope.LEAD else None)
    assert found.feature is not None or not detector.default
    for trace in (found.feature, found.threshold):
        assert trace is None or (trace.shape == channels.leads[0].samples.shape and np.isfinite(trace).all())


def test_shared_signals_are_left_unchanged(detector):
    channels, untouched = (prepared(ordinary()[1], FS) for _ in range(2))
    run_detector(detector, channels, channels.leads[0] if detector.scope is Scope.LEAD else None)
    for lead, fresh in zip(channels.leads, untouched.leads, strict=True):
        assert np.array_equal(lead.samples, fresh.samples)
        for key in [key for key in lead.cache if isinstance(key, tuple) and key[0] == "band"]:
            assert np.array_equal(lead.cache[key], fresh.band(*key[1:]))
