import numpy as np
import pytest

from ecgreview.core.recording import Channel, Kind
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.channel_kinds import kind_by_label

LABELS = {
    Kind.ECG: "MLII|ECG lead II|ECG1|MCL1|CM5|D3|avf|X|V|vx|V4R|Lead 2|EKG@uV|ECG@ADC counts|ecg_2@|II@V",
    Kind.PRESSURE: "ART|ABP@mmHg|BP|PAP|CVP|Pressure 2|Pressure1|P1@mmHg|@kPa",
    Kind.OTHER: "EEG (C3-O1)|EOG (right)|EMG|Resp. Imp.|CO2@mmHg|PLETH@NU|No signal|No PAP@mmHg|PAP off"
    "|CO2 off|ECG Impédance@Ohm|X@g|Accelerometer_X|Nasal Pressure|Pressure@cmH2O|ECG HR|C3-M2|Fpz-Cz",
    None: "|ch1|sig 0, fmt 8|A2@ADC counts|chest",
}


@pytest.mark.parametrize("kind", LABELS)
def test_kinds_by_name_and_unit(kind):
    for label in LABELS[kind].split("|"):
        name, unit = label.split("@") if "@" in label else (label, "mV")
        assert kind_by_label(Channel(name, unit, 250, 1000)) == kind, label


def test_a_trend_is_no_waveform():
    assert kind_by_label(Channel("ABP", "mmHg", 1, 1000)) == Kind.OTHER


def open_signals(folder, fs, signals, names):
    (np.column_stack(signals) * 1000).astype("<i2").tofile(folder / "r.dat")
    lines = [f"r.dat 16 1000 16 0 0 0 0 {name}\n" for name in names]
    (folder / "r.hea").write_text(f"r {len(names)} {fs}\n" + "".join(lines))
    return open_recording(folder / "r")


@pytest.mark.parametrize("fs", [50, 128, 513.625, 4000])
@pytest.mark.parametrize("rr_s", [0.35, 0.83, 1.9])
def test_unnamed_channels_are_judged_by_their_signal(tmp_path, fs, rr_s):
    time = np.arange(int(40 * fs)) / fs
    phase, noise = time % rr_s, np.random.default_rng(0).normal(size=len(time))
    ecg = np.exp(-(((phase - 0.08) / 0.018) ** 2)) + 0.25 * np.exp(-(((phase - 0.25) / 0.05) ** 2))
    ecg += 0.01 * noise + 0.5 * np.sin(time)
    pulse = sum(age / 0.1 * np.exp(-age / 0.1) for age in (phase, phase + rr_s, phase + 2 * rr_s))
    ecgs, others = [ecg, 3 - ecg, ecg * (time > 20)], [noise, pulse, phase, np.sin(100 * time), 0 * time]
    recording = open_signals(tmp_path, fs, ecgs + others, [""] * 8)
    assert recording.leads == (0, 1, 2)


def test_names_are_given_and_made_unique(tmp_path):
    recording = open_signals(tmp_path, 250, [np.zeros(9)] * 4, ["EEG", "", "EEG", "EEG (2)"])
    assert [channel.name for channel in recording.channels] == ["EEG", "ch2", "EEG (3)", "EEG (2)"]
    assert recording.leads == ()


def test_multimodal_records_have_their_ecg_and_pressures_found(data):
    for path in find_recordings(data / "cinc2014"):
        for channel in open_recording(path).channels:
            name = channel.name.removesuffix(" (2)")
            is_ecg = name.startswith("ECG") or name in ("I", "II", "III", "V")
            is_pressure = name.startswith("Pressure") or name in ("ART", "ABP", "BP", "PAP", "CVP")
            assert channel.kind == ("ecg" if is_ecg else "pressure" if is_pressure else "other"), name


@pytest.mark.parametrize(
    "name", ["trigger", "MRITrigger", "STI 014", "Stimulus", "Digital input", "ECG sync"]
)
def test_a_trigger_is_known_by_its_name(name):
    assert kind_by_label(Channel(name, "V", 500, 1000)) == Kind.OTHER


@pytest.mark.parametrize("width", [1, 3, 10])
def test_pulses_are_no_ecg(tmp_path, width):
    sample = np.arange(10_000)
    pulses = (sample % 400 < width) * 5.0
    noisy, codes = pulses + np.random.default_rng(0).normal(0, 0.02, 10_000), pulses * (1 + sample // 400 % 3)
    signals = [pulses, noisy, codes, pulses, pulses / 1000, pulses]
    recording = open_signals(tmp_path, 500, signals, ["", "", "", "D1", "D2", "V1"])
    assert recording.leads == (4, 5)  # a lead that is off, and one with a calibration pulse
    for title in ("ECG", "II [V]", "cardiac [mV]"):
        np.savetxt(tmp_path / "a.csv", pulses, "%g", header=f"fs=500\n{title}")
        assert open_recording(tmp_path / "a.csv").leads == ()
