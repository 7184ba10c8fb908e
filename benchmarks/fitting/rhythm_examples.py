"""The examples that the rhythm network is fitted on: composed patients, and real labelled strips.

An example's answer for a frame is a set of classes, since a database may only say what a rhythm is not.
"""

import csv
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from common import data_folder
from scipy.signal import lfilter
from scoring import Reference, half_of

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.voting import fuse, raters_of, run_voters
from ecgreview.analysis.settings import Settings
from ecgreview.core import labels
from ecgreview.core.arrays import is_near, nearest
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.spikes import find_spikes
from ecgreview.detectors.unet import peaks_of
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.filters import moving_average
from ecgreview.dsp.resampling import resample
from ecgreview.formats import open_recording
from ecgreview.review.note import notes_of
from ecgreview.review.rhythms import noted_rhythms
from ecgreview.rhythm.network_inputs import STEP, timing_columns, wave_columns
from ecgreview.rhythm.timeline import CLASSES, FRAME
from ecgreview.waves import network as waves
from ecgreview.waves.conditioning import conditioned
from ecgreview.waves.table import P
from fitting.patients import scripts
from fitting.patients.composing import composed, donors, with_fibrillation
from fitting.patients.drawn_hearts import FS, bandpass, log_uniform
from fitting.patients.pacemakers import spike_train
from fitting.patients.spoiling import NOISES, blood_flow_waves, noise, on_and_off, with_burst
from fitting.patients.surroundings import with_surroundings
from fitting.patients.waves import resting_ecg

FRAMES = 32
LENGTH = FRAMES * FRAME
SHARES = {
    "composed": 0.6,
    "cinc2017": 0.095,
    "chapman": 0.05,
    "mitdb": 0.085,
    "svdb": 0.025,
    "svdb2": 0.05,
    "vfdb": 0.055,
    "cinc2015": 0.04,
}
UNREADABLE, READABLE = 0.3, 0.17  # the size of noise, where a complex is 1 high; between them either will do
HIDES_P_WAVES = 0.05
STEADY = 0.03  # the usual change from one RR interval to the next, below which it is no fibrillation
NOT_ASKED = -1
_DONORS, _SURROUNDINGS_S = ("mitdb", "svdb", "svdb2"), 350


def any_of(*names: str) -> int:
    return sum(1 << CLASSES.index(name) for name in names)


ANY = any_of(*CLASSES)
MEANINGS = {
    **{name: any_of(name) for name in CLASSES},
    **dict.fromkeys(("NSR", "SBR", "B", "T", "AB", "PREX", "BI"), any_of("N")),
    **dict.fromkeys(("VF", "VFIB"), any_of("VFL")),
    "IVR": any_of("VT"),
    **dict.fromkeys(("P", "PM"), any_of("N", "AFIB")),
    "OTHER": ANY - any_of("AFIB", "VFL", "NOISE"),
    "ASYS": any_of("N", "B3", "NOISE"),
}
# vfdb names few rhythms but the malignant ones, and its noise often lies over fibrillation that goes on.
IN_VFDB = {
    "VT": any_of("VT", "VFL"),
    "NOISE": ANY,
    "N": ANY - any_of("VFL", "VT"),
    "SVTA": any_of("SVTA", "AFIB", "AFL"),
}


@dataclass
class Strip:
    """Leads × samples at FS. Where nothing is known, an answer is NOT_ASKED."""

    ecg: np.ndarray
    beats: np.ndarray
    answers: np.ndarray  # a set of classes for each STEP
    origins: np.ndarray  # beats × (is it ventricular? is it an early atrial one?)
    p_waves: np.ndarray  # for each STEP, is there one?
    beyond: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the beats before and after


def example(half: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the inputs, each frame's set of classes, and each row's answers to the other outputs."""
    source = rng.choice(list(SHARES), p=list(SHARES.values()))
    strip = _composed_strip(half, rng) if source == "composed" else _real_strip(source, half, rng)
    lead, answers = strip.ecg[0], strip.answers
    if source == "composed" or (source != "cinc2017" and rng.random() < 0.4):
        lead, answers = _spoiled(lead / _height(lead) if source != "composed" else lead, answers, rng)
    prepared, beats = Lead.prepare(lead.astype(np.float32), FS, Spans(), "", 0), strip.beats
    is_unclear = np.isin(answers, [any_of("NOISE"), any_of("VFL")]).any()
    mistaken = 0.4 if (answers & ~any_of("VFL") == any_of("VT")).any() else 0.15
    if rng.random() < (0.85 if is_unclear else mistaken * (source == "composed")):  # marks with real mistakes
        beats, spikes = peaks_of(prepared, rng.uniform(0.2, 0.7)), find_spikes([prepared]).places.astype(int)
        if is_unclear and len(spikes) > 5 and rng.random() < 0.6:  # as when spikes pass for beats
            others = beats[(answers.take(beats // STEP, mode="clip") != any_of("VFL")) | (rng.random() < 0.4)]
            spikes = (spikes + rng.integers(12)).clip(0, len(lead) - 1)
            beats = np.union1d(others, spikes[~is_near(spikes, others, 0.3 * FS)])
    rows = len(lead) // STEP
    timing = timing_columns(np.union1d(beats, strip.beyond), find_spikes([prepared]), rows)
    inputs = np.hstack([wave_columns(prepared.samples, beats, rows), timing])
    middles, found = np.arange(rows) * STEP + STEP // 2, np.full((rows, 3), NOT_ASKED)
    found[:, 0], on_beat = strip.p_waves[:rows], is_near(middles, strip.beats, STEP)
    if on_beat.any():
        found[on_beat, 1:] = strip.origins[nearest(strip.beats, middles[on_beat])]
    found[np.isin(answers[:rows], [any_of("NOISE"), any_of("VFL")])] = NOT_ASKED
    found[(answers[:rows] & any_of("N", "SVTA", "NOD", "BII")) == 0, 2] = NOT_ASKED
    spare = (0, LENGTH // STEP - rows)
    return (
        np.pad(inputs, (spare, (0, 0))).astype(np.float16),
        np.pad(answers[:rows], spare, constant_values=ANY)[FRAME // STEP // 2 :: FRAME // STEP].astype(
            np.int16
        ),
        np.pad(found, (spare, (0, 0)), constant_values=NOT_ASKED).astype(np.int8),
    )


def _composed_strip(half: int, rng: np.random.Generator) -> Strip:
    script, seconds = scripts.Script.draw(LENGTH / FS, rng), np.arange(LENGTH // STEP) * STEP / FS
    ecg, answers = composed(script, LENGTH, donors(_DONORS, half)), np.full(len(seconds), ANY)
    times, origins = np.array([beat for beat in script.beats if 0 < beat[0] < LENGTH / FS - 0.05]).T
    for start, stop, name in script.rhythms:
        is_flutter_rate = name == "VT" and np.count_nonzero((times > start) & (times < stop)) > 3.8 * (
            stop - start
        )
        answers[(seconds >= start) & (seconds < stop)] = MEANINGS[name] | any_of("VFL") * is_flutter_rate
    beats = np.rint(times * FS + rng.uniform(-4, 4, 6)[origins.astype(int)]).astype(int).clip(0, LENGTH - 1)
    beyond = np.rint(with_surroundings(script, rng) * FS).astype(int)
    if rng.random() < 0.04:
        ecg, inside, _ = with_fibrillation(script, ecg)
        answers[inside[::STEP]] = any_of("VFL")
    if rng.random() < (0.6 if script.is_exercise else 0.1 * (answers == any_of("N")).all()):
        ecg += noise(rng.choice(["periodic", "em", "bw", "ma"]), LENGTH, FS, rng) * log_uniform(
            0.02, 0.14, rng
        )
    elif rng.random() < 0.1 * (answers == any_of("N")).all():
        ecg += blood_flow_waves(beats, LENGTH, FS, rng) * log_uniform(0.3, 2, rng)
    kinds = np.column_stack([np.isin(origins, scripts.VENTRICULAR), np.isin(times, script.early)]).astype(int)
    kinds[kinds[:, 0] == 1, 1] = NOT_ASKED
    p_waves = _p_rows(np.sort([FS * time for time, _ in script.p_waves]), len(seconds))
    return Strip(ecg, beats, answers, kinds, p_waves, beyond[(beyond < -STEP) | (beyond > LENGTH)])


def _p_rows(peaks: np.ndarray, rows: int) -> np.ndarray:
    middles = np.arange(rows) * STEP + STEP // 2
    is_p = is_near(middles, peaks, 7)
    return np.where(is_near(middles, peaks, 14) & ~is_p, NOT_ASKED, is_p)


def _marked_p_rows(ecg: np.ndarray) -> np.ndarray:
    """Return the P waves of real leads as the network of the waves marks them, where it is sure."""
    signals, has_signal = map(np.array, zip(*(conditioned(lead, FS) for lead in ecg[:3]), strict=True))
    spare = ((0, 0), (0, -signals.shape[1] % waves.GRID))
    found = waves.probabilities(
        np.pad(signals, spare)[None].astype(np.float32), np.pad(has_signal, spare)[None]
    )
    chance, rows = found[0, :, P].mean(axis=0), ecg.shape[1] // STEP
    likely = Spans.where(chance > 0.5)
    likely = likely.only(Spans.where(chance > 0.85).overlaps(likely.starts, likely.stops))
    answers = _p_rows((likely.starts + likely.stops) / 2, rows)
    answers[(answers == 0) & (chance[STEP // 2 :: STEP][:rows] > 0.05)] = NOT_ASKED
    return answers


def _spoiled(
    lead: np.ndarray, answers: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Add recorded noise, and a recorder's filters. Where the noise drowns the beats, it is the answer."""
    length, answers = len(lead), answers.copy()
    lead = lead + noise("ma", length, FS, rng) * log_uniform(0.002, 0.025, rng)
    lead += noise("bw", length, FS, rng) * log_uniform(0.001, 0.02, rng)
    if rng.random() < 0.36:
        kind, size = rng.choice(list(NOISES), p=list(NOISES.values())), log_uniform(0.02, 0.15, rng)
        size = (
            log_uniform(0.2, 2.5, rng)
            if rng.random() < 0.3 and kind not in ("bw", "knocks", "periodic")
            else size
        )
        when = on_and_off(length, FS, rng) if rng.random() < 0.6 else np.ones(length)
        lead = lead + size * when * noise(kind, length, FS, rng)
        level = (size * when)[::STEP][: len(answers)]
        answers[(level > HIDES_P_WAVES) & (answers == any_of("NOD"))] |= any_of("N")
        answers[level > READABLE] |= any_of("NOISE")
        answers[level > UNREADABLE] = any_of("NOISE")
    if rng.random() < 0.05:
        (lead,), inside = with_burst(lead[None], np.ones(1), FS, rng)
        answers[inside[::STEP][: len(answers)]] |= any_of("NOISE")
    if rng.random() < 0.4:  # one pole, forward only, which bends the ST segment
        lead = lfilter([1, -1], [1, -np.exp(-2 * np.pi * log_uniform(0.1, 1.5, rng) / FS)], lead - lead[0])
    return bandpass(lead, FS, 0, log_uniform(22, 80, rng)), answers


def _height(lead: np.ndarray) -> float:
    return 1.3 * np.percentile(np.abs(bandpass(lead, FS, 2, 40)), 99.3) + 1e-6


def _real_strip(database: str, half: int, rng: np.random.Generator) -> Strip:
    """Return one lead of a piece of a record, played a little faster or slower."""
    strips, limits, places = _pieces(database, half)
    number, middle = places[np.searchsorted(limits, rng.random() * limits[-1])]
    whole, pace = strips[number], log_uniform(0.87, 1.15, rng)
    length = min(LENGTH, int((whole.ecg.shape[1] - STEP) / pace) // STEP * STEP)
    start = np.clip(middle - rng.uniform(0.1, 0.9) * length * pace, 0, whole.ecg.shape[1] - length * pace - 2)
    count, at = len(whole.ecg), start + np.arange(length) * pace
    view = np.eye(count)[rng.integers(count) if rng.random() < 0.6 else int(count > 3)] + rng.normal(
        0, 0.25, count
    ) * (rng.random() < 0.4)
    piece = view @ whole.ecg[:, int(start) : int(at[-1]) + 2]
    beats = np.rint((whole.beats - start) / pace).astype(int)
    inside = (beats >= 0) & (beats < length)
    lead = np.interp(at - int(start), np.arange(len(piece)), piece)
    answers, p_waves = (
        own.take(np.rint(at[::STEP] / STEP).astype(int), mode="clip")
        for own in (whole.answers, whole.p_waves)
    )
    if (answers == any_of("VFL")).any() and rng.random() < 0.45:
        spikes = np.arange(rng.random(), length / FS, rng.uniform(0.65, 1.2))
        train = spike_train(spikes, length, FS, rng, is_unipolar=rng.random() < 0.5)
        lead += train * _height(lead) * log_uniform(0.5, 4, rng)
    reach = rng.uniform(0, _SURROUNDINGS_S * FS, 2) * (rng.random() < 0.7)
    beyond = beats[~inside & (beats > -reach[0]) & (beats < length + reach[1])]
    return Strip(lead[None], beats[inside], answers, whole.origins[inside], p_waves, beyond)


@cache
def _pieces(database: str, half: int) -> tuple[list[Strip], np.ndarray, list[tuple[int, int]]]:
    """Return the records, and places in them with their cumulated chances. Rare rhythms come more often."""
    every = sorted(path.with_suffix("") for path in (data_folder() / database).glob("*.hea"))
    strips = [
        _with_sinus_rhythm(_whole(record))
        for record in every
        if database == "chapman" or half_of(record) == half
    ]
    places = [(n, at) for n, strip in enumerate(strips) for at in range(5 * FS, strip.ecg.shape[1], 5 * FS)]
    answers = np.array([strips[number].answers.take(at // STEP, mode="clip") for number, at in places])
    _, group, size = np.unique(answers, return_inverse=True, return_counts=True)
    chances = (answers != ANY) * size[group] ** (-0.1 if database == "cinc2017" else -0.45)
    ectopic = [strip.beats[(strip.origins == 1).any(axis=1)] for strip in strips]
    has_ectopy = np.array([is_near(np.array([at]), ectopic[number], 5 * FS)[0] for number, at in places])
    return strips, np.cumsum(chances * (1 + 2 * has_ectopy * (database != "vfdb"))), places


def _whole(record: Path) -> Strip:
    recording, database = open_recording(record), record.parent.name
    ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
    ecg = np.array([resample(lead - lead[0], FS, round(recording.fs)) for lead in ecg])
    at = np.arange(ecg.shape[1] // STEP) * STEP * recording.fs / FS
    answers = np.full(len(at), ANY)
    if database == "cinc2015":
        answers[at > recording.samples - 12 * recording.fs] = _alarms()[record.name]
        return _unlabelled(ecg, _consensus(record), answers)
    reference = Reference.read(record).annotations
    for start, stop, name in noted_rhythms(notes_of(reference), recording.samples):
        answers[(at >= start) & (at < stop)] = (MEANINGS | (IN_VFDB if database == "vfdb" else {})).get(
            name, ANY
        )
    if database == "chapman":
        answers[answers == any_of("AFL")] |= any_of("AFIB")  # many are fibrillation with coarse waves
        return _unlabelled(ecg, resting_ecg(record)[1], answers)
    if not len(beats := reference.beats()):
        strip = _unlabelled(ecg, _consensus(record), answers)
        named = answers.take(strip.beats // STEP, mode="clip")
        strip.origins[named == IN_VFDB["VT"], 0] = 1
        if database == "cinc2017":  # a strip with early beats is not called normal
            strip.origins[named == any_of("N")] = 0
            answers[at < 4 * recording.fs] |= any_of("NOISE")  # while the hands settle
        return strip
    if database != "mitdb":  # svdb names no rhythms, but its runs of S beats are known
        runs = Spans.where(labels.is_one_of(beats.code, "SAaJ")).at_least(3)
        runs = Spans(beats.sample[runs.starts], beats.sample[runs.stops - 1])
        unrest = running_median(np.abs(np.diff(np.log(np.diff(beats.sample)))), 15)
        is_steady = np.interp(at, beats.sample[1:-1], unrest) < STEADY
        answers[:] = np.where(is_steady, any_of("N", "NOD"), any_of("N", "AFIB", "AFL"))
        answers[runs.padded(round(2 * recording.fs)).contains(at)] |= any_of("SVTA")
        answers[runs.at_least(2 * recording.fs).contains(at)] = any_of("SVTA", "AFIB", "AFL")
        wide = Spans.where(labels.is_one_of(beats.code, "VEF")).at_least(3)
        answers[Spans(beats.sample[wide.starts], beats.sample[wide.stops - 1]).contains(at)] = any_of("VT")
    origins = np.column_stack([labels.is_one_of(beats.code, own) for own in ("VE", "SAaJ")]).astype(int)
    origins[origins[:, 0] == 1, 1] = origins[labels.is_one_of(beats.code, "FQ")] = NOT_ASKED
    return Strip(ecg, np.rint(beats.sample * FS / recording.fs), answers, origins, _marked_p_rows(ecg))


def _with_sinus_rhythm(strip: Strip) -> Strip:
    """Narrow an answer that allows sinus rhythm down to it, where each beat has one marked P wave before it.

    These answers are the wave network's, and give far more patients in sinus rhythm than the references name.
    """
    strip.p_waves[(strip.answers & any_of("N", "SVTA", "NOD", "BII", "B3", "AFIB", "AFL")) == 0] = NOT_ASKED
    strip.p_waves[strip.answers == any_of("AFIB")] = 0
    p_waves, beats = Spans.where(strip.p_waves == 1).starts * STEP, strip.beats
    if len(beats) < 3 or not len(p_waves):
        return strip
    before = np.searchsorted(p_waves, beats)
    pr_s, rr_s = (beats - p_waves[before - 1]) / FS, np.diff(beats, prepend=beats[0] - FS) / FS
    is_led = (np.diff(before, prepend=0) == 1) & (pr_s > 0.11) & (pr_s < 0.34) & (rr_s > 0.48)
    is_sinus = moving_average(is_led.astype(float), 11) > 0.85
    rows = np.interp(np.arange(len(strip.answers)) * STEP, beats, is_sinus) == 1
    strip.answers[rows & (strip.answers & any_of("N") > 0)] &= any_of("N", "NOISE")
    strip.origins[is_sinus & is_led & (strip.origins[:, 0] == NOT_ASKED), 0] = 0
    return strip


def _unlabelled(ecg: np.ndarray, beats: np.ndarray, answers: np.ndarray) -> Strip:
    return Strip(ecg, beats, answers, np.full((len(beats), 2), NOT_ASKED), _marked_p_rows(ecg))


@cache
def _alarms() -> dict[str, int]:
    """A false alarm says what the rhythm was not. When a true one's began is not known."""
    denied = {"asystole": any_of("VFL"), "VT": any_of("VFL"), "VF": any_of("VFL", "VT")}
    with (data_folder() / "cinc2015" / "alarms.tsv").open(newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["record"]: ANY - denied[row["alarm"]] * (row["true"] == "0") for row in rows}


def _consensus(record: Path) -> np.ndarray:
    recording = open_recording(record)
    voters, stretch = (
        Settings().voters_for(recording),
        Stretch.read(recording, recording.leads, 0, recording.samples),
    )
    raters = raters_of(stretch.channels, run_voters(recording, stretch, voters).marks, voters)
    candidates = fuse(stretch.channels, raters, find_spikes(stretch.channels.leads), "local")[0]
    return candidates["sample"][candidates["beat"]]
