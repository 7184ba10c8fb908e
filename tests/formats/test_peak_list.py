import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgreview
from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.formats import peak_list
from ecgreview.formats.annotators import load_annotations
from ecgreview.simulate import render_beats

FS = 360
PEAKS = np.rint(FS * (1 + np.cumsum(np.random.default_rng(0).uniform(0.6, 1, 60)))).astype(int)
SYMBOLS = list("NNV" * 20)


@pytest.fixture(scope="module")
def recording():
    return ecgreview.from_array(render_beats(PEAKS / FS, "N", 55, FS, 1), FS)


@pytest.fixture(scope="module")
def read(recording, tmp_path_factory):
    path = tmp_path_factory.mktemp("peaks") / "peaks.csv"

    def run(lines, encoding="utf-8"):
        path.write_text("\n".join(map(str, lines)) + "\n", encoding)
        return load_annotations(recording, str(path))

    return run


def flags():
    return np.isin(np.arange(55 * FS), PEAKS).astype(int)


FORMS = {
    "samples": PEAKS,
    "seconds": [f"{peak / FS:.4f}" for peak in PEAKS],
    "whole milliseconds": np.rint(PEAKS / FS * 1000).astype(int),
    "decimal commas": [f"{peak / FS:.3f}".replace(".", ",") for peak in PEAKS],
    "numpy.savetxt": ["# peaks", *(f"{peak:.18e}" for peak in PEAKS)],
    "pandas": [",ECG_R_Peaks", *(f"{n},{peak}" for n, peak in enumerate(PEAKS))],
    "pandas, unnamed": [",0", *(f"{n},{peak}" for n, peak in enumerate(PEAKS))],
    "a series": ["0", *PEAKS],
    "R": ['"x"', *(f'"{n}" {peak}' for n, peak in enumerate(PEAKS, 1))],
    "a row": [",".join(map(str, PEAKS))],
    "a Python list": [PEAKS.tolist()],
    "findpeaks": ["pks,locs", *(f"{1 + peak % 7 / 10},{peak}" for peak in PEAKS)],
    "other waves": ["ECG_P_Peaks,ECG_R_Peaks,sampling_rate", *(f"{peak - 60},{peak},360" for peak in PEAKS)],
    "zeros and ones": flags(),
    "NeuroKit2": [
        "ECG_Raw,ECG_P_Peaks,ECG_R_Peaks",
        *(f"0.1,{a},{b}" for a, b in zip(np.roll(flags(), -60), flags(), strict=True)),
    ],
}
LABELLED = {
    "titled": [
        "Time (s);Label",
        *(f"{peak / FS:.4f};{s}".replace(".", ",") for peak, s in zip(PEAKS, SYMBOLS, strict=True)),
    ],
    "label first": [f"{s}\t{peak}" for peak, s in zip(PEAKS, SYMBOLS, strict=True)],
    "rdann": [
        "      Time   Sample #  Type  Sub Chan  Num",
        *(f"  0:{peak / FS:06.3f} {peak:8}  {s}  0  0  0" for peak, s in zip(PEAKS, SYMBOLS, strict=True)),
    ],
    "ours": [
        "sample,time_s,label,rr_ms,state",
        *(f"{peak},{peak / FS},{s},800,machine" for peak, s in zip(PEAKS, SYMBOLS, strict=True)),
    ],
}


@pytest.mark.parametrize("form", [*FORMS, *LABELLED])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lists_as_people_save_them(read, form, encoding):
    found = read((FORMS | LABELLED)[form], encoding)
    assert found.sample.tolist() == PEAKS.tolist()
    assert found.symbols == (SYMBOLS if form in LABELLED else ["N"] * 60)


@given(st.sets(st.sampled_from(PEAKS.tolist()), min_size=1), st.sampled_from([1, 1 / FS, 1000 / FS]))
def test_any_part_of_the_list_in_any_unit_is_read_right_or_asked_about(read, chosen, scale):
    try:
        assert read(f"{peak * scale:.7g}" for peak in sorted(chosen)).sample.tolist() == sorted(chosen)
    except Ambiguous as doubt:
        assert "--peak-unit" in str(doubt)


def test_the_flag_settles_what_the_signal_cannot(simulated, tmp_path):
    (path := tmp_path / "p.txt").write_text("1000\n2000\n3000\n")
    with pytest.raises(Ambiguous, match=r"p\.txt: its peaks may count samples or ms; give --peak-unit"):
        load_annotations(ecgreview.open_recording(simulated), path)
    assert load_annotations(ecgreview.open_recording(simulated, peak_unit="ms"), path).sample.tolist() == [
        360,
        720,
        1080,
    ]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([*PEAKS[:9], "oops", *PEAKS[9:]], "line 10 holds text"),
        (["RR_ms", *np.diff(PEAKS)], "RR intervals or amplitudes will not do"),
        (flags()[:5000], "not the recording's length"),
        (PEAKS * 1000, "do not fit a recording"),
        ([-5, 100], "negative"),
        (["Dear colleague", "the peaks follow"], "holds no numbers"),
    ],
)
def test_what_is_no_list_of_these_peaks_is_refused(read, lines, cause):
    with pytest.raises(FileError, match=cause):
        read(lines)


def test_the_size_is_limited(read, monkeypatch):
    monkeypatch.setattr(peak_list, "MAX_ROWS", 10)
    with pytest.raises(FileError, match="more than 10 rows"):
        read(PEAKS)


def test_a_list_votes_and_is_a_reference(simulated, tmp_path):
    recording = ecgreview.open_recording(simulated)
    beats = load_annotations(recording, "atr").beats().sample
    np.savetxt(path := tmp_path / "mine.txt", beats / recording.fs)
    result = ecgreview.analyse(recording, tmp_path, detectors=["khamis", f"ann:{path}"])
    assert result.detections[".txt"].tolist() == beats.tolist()
    assert ecgreview.score(recording, beats, str(path)).f1 == 1
