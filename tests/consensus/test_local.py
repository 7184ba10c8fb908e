"""The local consensus on the inputs that have broken other programs, through the whole analysis."""

import itertools

import numpy as np
import pytest

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.arrays import is_near, nearest
from ecgreview.core.recording import Channel, Kind
from ecgreview.core.spans import Spans
from ecgreview.formats import open_recording
from ecgreview.formats.wfdb.writer import write_record
from ecgreview.simulate import render_beats

FS = 360


@pytest.fixture
def analyse(tmp_path):
    numbers = itertools.count()

    def run(ecg, fs=FS, pressure=None, **settings):
        rows = np.array([*ecg, *([] if pressure is None else [pressure])], np.float32)
        channels = [Channel(f"ECG{n}", "mV", fs, rows.shape[1], Kind.ECG) for n in range(len(ecg))]
        channels += [] if pressure is None else [Channel("ABP", "mmHg", fs, rows.shape[1])]
        gains = [30000 / max(np.abs(np.nan_to_num(row)).max(), 1e-9) for row in rows]
        write_record(header := tmp_path / f"r{next(numbers)}.hea", channels, gains, [rows])
        return current_analysis(Workspace.claim(open_recording(header)), Settings(**settings))

    return run


def sinus(seconds, rr=0.8):
    times = 0.5 + np.cumsum(np.append(0, rr * (1 + 0.04 * np.sin(np.arange(round(seconds / rr) + 9)))))
    return times[times < seconds - 0.5]


def times_of(analysis):
    return analysis.consensus().sample / analysis.fs


def assert_beats(analysis, truth, within=0.02, apart_from=(0, 0)):
    found = times_of(analysis)
    wrong = np.append(truth[~is_near(truth, found, within)], found[~is_near(found, truth, within)])
    assert [round(t, 2) for t in wrong.tolist() if not apart_from[0] <= t < apart_from[1]] == []


def spans_of(table, fs, **column):
    ((name, value),) = column.items()
    own = table[table[name] == value]
    return Spans(own["start"] / fs, own["stop"] / fs)


_PAUSED = sinus(60)[(sinus(60) < 20) | (sinus(60) > 23.2)]
RHYTHMS = {
    "pause": (_PAUSED, "N"),
    "30 bpm": (sinus(60, 2.0), "N"),
    "220 bpm": (np.arange(0.2, 59.9, 60 / 220), "N"),
    "fibrillation": (np.cumsum(np.random.default_rng(4).uniform(0.35, 1.2, 70)), "N"),
    "bigeminy": (np.cumsum(np.tile([1.1, 0.5], 37)), "NV" * 37),
    "paced": (sinus(60), "/"),
    "edges": (np.linspace(0.06, 19.94, 26), "N"),
}


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("case", RHYTHMS)
def test_no_beat_is_invented_or_dropped_for_the_rhythm(analyse, case, leads):
    times, symbols = RHYTHMS[case]
    analysis = analyse(render_beats(times, symbols, times[-1] + 0.06, FS, leads))
    assert_beats(analysis, times, 0.02 if symbols == "N" else 0.1)


def test_a_pause_is_a_question(analyse):
    analysis = analyse(render_beats(_PAUSED, "N", 60, FS))
    reasons = [analysis.reason(q, analysis.sample, analysis.candidates["beat"]) for q in analysis.questions()]
    assert f"true pause? {np.diff(_PAUSED).max():.1f} s with no beat" in reasons


@pytest.mark.parametrize("fs", [50, 128, 256, 513.625, 1000, 4000])
def test_sampling_rate(analyse, fs):
    assert_beats(analyse(render_beats(sinus(30), "N", 30, fs, 2), fs), sinus(30), 0.01 + 0.5 / fs)


def test_scale_offset_and_polarity_move_no_beat(analyse):
    ecg = render_beats(sinus(40), "NNNV" * 12 + "N", 40, FS, 2)
    usual = analyse(ecg).consensus().sample
    for other in (ecg * 1e-3, ecg * 1e3 + 2000, -ecg):
        assert np.array_equal(analyse(other).consensus().sample, usual)


def test_marks_keep_to_one_point_of_the_complex(analyse):
    """R and S are about equally large, and breathing makes now one and now the other the larger."""
    times, t = sinus(60), np.arange(60 * FS) / FS
    age = t - times[nearest(times, t)]
    ecg = np.exp(-((age / 0.014) ** 2)) - (1.6 + 0.5 * np.sin(t)) * np.exp(-(((age - 0.04) / 0.014) ** 2))
    found = times_of(analyse([ecg + np.random.default_rng(0).normal(0, 0.01, len(t))]))
    assert np.ptp(found - times) < 0.008


def test_t_waves_taller_than_r(analyse):
    assert_beats(analyse(render_beats(sinus(40), "N", 40, FS, t_wave_gain=5)), sinus(40))


@pytest.mark.parametrize(
    ("start", "stop", "value"), [(0, 30, 0), (20, 80, 0), (20, 80, np.nan), (20, 20.005, np.nan)]
)
def test_dropouts(analyse, start, stop, value):
    ecg = render_beats(sinus(100), "N", 100, FS, 2)
    ecg[:, int(start * FS) : int(stop * FS)] = value
    analysis = analyse(ecg)
    assert_beats(analysis, sinus(100), apart_from=(start - 0.1, stop + 0.1))
    assert not np.any((times_of(analysis) >= start) & (times_of(analysis) < stop))
    assert analysis.bad_signal().covers(int(start * FS), int(stop * FS))


@pytest.mark.parametrize(
    "ecg", [np.zeros((1, 3600)), render_beats([], "N", 5, FS), render_beats([], "N", 5, FS)[:, :10]]
)
def test_no_beats(analyse, ecg):
    least = 0.5 if ecg.shape[1] > FS else 0.7  # ten samples may be the edge of a complex
    assert not np.any(analyse(ecg).candidates["probability"] > least)


def test_two_seconds_with_one_beat(analyse):
    assert_beats(analyse(render_beats([1.0], "N", 2, FS)), np.array([1.0]))


def test_a_spike_and_a_noisy_first_minute_are_got_over(analyse):
    ecg = render_beats(sinus(120), "N", 120, FS)
    ecg[:, : 60 * FS] += np.random.default_rng(1).normal(0, 5, 60 * FS)
    assert_beats(analyse(ecg), sinus(120), apart_from=(0, 63))
    ecg = render_beats(sinus(40), "N", 40, FS)
    ecg[:, int(20.1 * FS) :][:, :7] += 100
    assert_beats(analyse(ecg), sinus(40), apart_from=(19, 21.5))


@pytest.mark.parametrize("smoothing", [1, 25])
def test_bare_noise_is_proposed_as_unreadable(analyse, smoothing):
    noise = np.random.default_rng(2).normal(size=(2, 300 * FS))
    analysis = analyse([np.convolve(lead, np.hanning(smoothing + 2), "same") for lead in noise])
    assert len(times_of(analysis)) < 10
    assert spans_of(analysis.alerts, FS, kind=b"unreadable").total > 270


def test_a_bad_lead_loses_its_say_and_is_flagged_alone(analyse):
    ecg = render_beats(sinus(120), "N", 120, FS, 2)
    ecg[0, 40 * FS : 80 * FS] += np.convolve(
        np.random.default_rng(3).normal(0, 0.5, 40 * FS), np.hanning(25), "same"
    )
    analysis = analyse(ecg)
    assert_beats(analysis, sinus(120))
    assert spans_of(analysis.quality, FS, channel=0).covers(42, 78)
    assert spans_of(analysis.quality, FS, channel=0).total < 48
    assert not len(spans_of(analysis.quality, FS, channel=1))


@pytest.mark.parametrize("cause", ["mains", "muscle", "motion"])
def test_noise_is_named(analyse, cause):
    ecg, white = render_beats(sinus(90), "N", 90, FS), np.random.default_rng(4).normal(size=30 * FS)
    added = {"mains": 0.3 * np.sin(2 * np.pi * 50 * np.arange(30 * FS) / FS), "muscle": 0.15 * white}
    ecg[0, 30 * FS : 60 * FS] += added.get(cause, 0.08 * np.convolve(white, np.hanning(50), "same"))
    assert spans_of(analyse(ecg).quality, FS, cause=cause.encode()).clipped(30, 60).total > 24


def test_flutter_is_a_question_and_no_noise(analyse):
    ecg = render_beats(sinus(60), "N", 60, FS, 2)
    ecg[:, 20 * FS : 35 * FS] = np.sin(2 * np.pi * 4.5 * np.arange(15 * FS) / FS)
    analysis = analyse(ecg)
    assert analysis.questions()["alert"][0] == b"flutter"
    assert spans_of(analysis.alerts, FS, kind=b"flutter").covers(21, 34)
    assert not analysis.bad_signal().clipped(21 * FS, 34 * FS).total


def test_pulses_carry_the_beats_through_a_lost_ecg(analyse):
    times, t = sinus(120), np.arange(120 * FS) / FS
    ages = np.maximum(t[:, None] - times - 0.12, 0)
    pressure = 70 + 50 * ((1 - np.exp(-((ages / 0.05) ** 2))) * np.exp(-ages / 0.3)).sum(axis=1)
    ecg = render_beats(times, "N", 120, FS)
    ecg[:, 50 * FS : 80 * FS] = 0
    assert_beats(analyse(ecg, pressure=pressure), times, 0.1)
    assert_beats(analyse(ecg[:0], pressure=pressure), times, 0.1, apart_from=(0, 1))


def test_a_beat_on_a_chunk_edge_is_found_once(analyse):
    times = np.arange(0.8, 119, 0.8)
    for shift in (-1 / FS, 0, 1 / FS):
        assert len(times_of(analyse(render_beats(times + shift, "N", 120, FS), chunk_s=40))) == len(times)


def test_a_muted_detector_keeps_its_lane_and_loses_its_vote(analyse):
    signal = render_beats(sinus(30), "N", 30, FS)
    muted = analyse(signal, detectors=("khamis", "verb", "ding"), muted=("khamis",))
    assert len(muted.detections()["khamis"]) == len(sinus(30))
    without = analyse(signal, detectors=("verb", "ding"))
    assert np.array_equal(muted.candidates["probability"], without.candidates["probability"])


@pytest.mark.parametrize(
    ("record", "floor"), [("mitdb/108", 0.995), ("mitdb/203", 0.995), ("nstdb/118e00", 0.97)]
)
def test_hard_records(data, tmp_path, f1, record, floor):
    analysis = current_analysis(Workspace.claim(open_recording(data / record), tmp_path))
    assert f1(data / record, analysis.consensus().sample) > floor


@pytest.mark.usefixtures("analysing_once")
def test_the_flutter_of_mitdb_207_is_asked_about(data, tmp_path):
    analysis = current_analysis(Workspace.claim(open_recording(data / "mitdb/207"), tmp_path))
    assert spans_of(analysis.alerts, 360, kind=b"flutter").clipped(1540, 1638).total > 60


@pytest.mark.parametrize("record", ["bw", "ma"])
def test_half_an_hour_of_bare_noise_gets_no_sure_beat(data, tmp_path, record):
    workspace = Workspace.claim(open_recording(data / "noise" / record), tmp_path)
    found = current_analysis(workspace, Settings(leads=("noise1", "noise2"))).candidates
    assert found["beat"].sum() <= 2
    assert (found["probability"][found["beat"]] < 0.7).all()
