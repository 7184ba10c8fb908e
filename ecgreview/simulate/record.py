"""Write a simulated WFDB record, with its true beats, rhythms and artefacts as annotations."""

import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError, FileError, as_file_error
from ecgreview.core.recording import Channel, Kind
from ecgreview.formats.wfdb.annotations import write_annotations
from ecgreview.formats.wfdb.writer import signal_path, write_record
from ecgreview.simulate.artefacts import Artefacts
from ecgreview.simulate.episodes import checked_episodes
from ecgreview.simulate.leads import Leads
from ecgreview.simulate.noise import Background
from ecgreview.simulate.render import Heart
from ecgreview.simulate.rhythm import START_TIME, Rhythm, make_rhythm
from ecgreview.simulate.shapes import LONE_P, SYMBOL
from ecgreview.simulate.splicing import SPARE_S, splice

_COUNTS_PER_MV = 1000
_BYTES_PER_SAMPLE = 2
_BLOCK_SAMPLES = 1 << 15  # twelve leads of it stay in the processor's cache
_RATES_HZ = (20, 20_000)
_MOST_HOURS = 366 * 24
_COMMENT = "Simulated by ecgreview"
_HEADER_BYTES = 1 << 16


def simulate(
    path: Path,
    hours: float = 1 / 6,
    leads: int = 2,
    fs: float = 360,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    *,
    episodes: Iterable[tuple[float, float, str]] | None = None,
    usual_mix: bool = False,
) -> Path:
    """Write a WFDB record with its truth in `.atr`, and return its header. `progress` runs from 0 to 1.

    Without `episodes`, the record has the usual mix of ectopic beats, pauses and artefacts. With them, each
    (start_s, stop_s, a name in `arrhythmias.ARRHYTHMIAS`), the rest is clean sinus rhythm, unless `usual_mix`
    asks for that mix around them.
    """
    montage, samples = Leads(leads), _checked_samples(hours, fs, seed)
    header = _checked_header(Path(path), samples * leads * _BYTES_PER_SAMPLE)
    rhythm_rng, artefact_rng, noise_rng, episode_rng = np.random.default_rng(seed).spawn(4)
    seconds = samples / fs
    spared_s: list[tuple[float, float]] = []
    if episodes is None:
        rhythm = make_rhythm(seconds, rhythm_rng)
    else:
        wanted = checked_episodes(episodes, seconds)
        spared_s = [(episode.start_s, episode.stop_s) for episode in wanted] if usual_mix else [(0, seconds)]
        rhythm = splice(make_rhythm(seconds + SPARE_S, rhythm_rng, spared_s), wanted, seconds, episode_rng)
    heart = Heart(rhythm.times_s, rhythm.shapes, fs, montage)
    atria = Heart(rhythm.p_waves_s, np.full(len(rhythm.p_waves_s), LONE_P), fs, montage)
    artefacts = Artefacts(samples, fs, montage, artefact_rng, spared_s)
    background = Background(fs, montage, _BLOCK_SAMPLES, noise_rng)

    def blocks() -> Iterator[Array]:
        for start in range(0, samples, _BLOCK_SAMPLES):
            stop = min(start + _BLOCK_SAMPLES, samples)
            block = background.block(start, stop)
            heart.add_to(block, start)
            atria.add_to(block, start)
            for burst in rhythm.bursts:
                burst.add_to(block, start, fs, montage)
            artefacts.apply_to(block, start)
            yield block
            if progress:
                progress(stop / samples)

    channels = [Channel(name, "mV", fs, samples, Kind.ECG) for name in montage.names]
    comment = f"{_COMMENT} with seed {seed}. This is no person's ECG."
    write_record(header, channels, [_COUNTS_PER_MV] * leads, blocks(), [comment], START_TIME)
    truth = _truth(rhythm, artefacts, fs, leads)
    write_annotations(header.with_suffix(".atr"), truth.take(truth.sample < samples), fs)
    return header


def _checked_samples(hours: float, fs: float, seed: int) -> int:
    """Return the number of samples, or raise EcgReviewError if an argument is out of range."""
    if not _RATES_HZ[0] <= fs <= _RATES_HZ[1]:
        raise EcgReviewError(f"The rate must be from {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz, not {fs:g}.")
    if not 0 < hours <= _MOST_HOURS:
        raise EcgReviewError(f"The length must be above 0 and at most {_MOST_HOURS} hours, not {hours:g}.")
    if seed < 0:
        raise EcgReviewError(f"The seed must be 0 or more, not {seed}.")
    return max(round(hours * 3600 * fs), 1)


def _checked_header(path: Path, size: int) -> Path:
    """Return the header's path, or raise FileError if it would replace a real file or overfill the disk."""
    with as_file_error(path, "written"):
        if path.is_dir():
            raise FileError(path, "is a folder; name a recording inside it")
        header = path if path.suffix == ".hea" else path.with_name(f"{path.name}.hea")
        if not _is_simulated(header):
            for file in (path, header, signal_path(header), header.with_suffix(".atr")):
                if file.exists():
                    raise FileError(file, "exists and is not a simulated recording; choose another name")
        free = shutil.disk_usage(next(folder for folder in header.absolute().parents if folder.exists())).free
    if size > free:
        raise FileError(header, f"needs {size / 1e9:.1f} GB, but the disk has {free / 1e9:.1f} GB free")
    return header


def _is_simulated(header: Path) -> bool:
    """Return whether the header exists and was written by `simulate`."""
    if not header.is_file():
        return False
    with header.open("rb") as file:
        return bool(re.search(f"^# {_COMMENT}".encode(), file.read(_HEADER_BYTES), re.MULTILINE))


def _truth(rhythm: Rhythm, artefacts: Artefacts, fs: float, leads: int) -> Annotations:
    """Return the annotations of the rhythm changes, the artefacts and the beats."""
    codes = np.zeros(len(rhythm.shapes), np.uint8)
    for shape, symbol in SYMBOL.items():
        codes[rhythm.shapes == shape] = labels.CODE[symbol]
    note_times_s, notes = zip(*rhythm.notes, strict=True)
    subtypes = [artefact.subtype(leads) for artefact in artefacts.all]
    return Annotations.merge(
        [
            Annotations.of(np.rint(np.array(note_times_s) * fs), labels.RHYTHM, text=dict(enumerate(notes))),
            Annotations.of([artefact.start for artefact in artefacts.all], labels.QUALITY, subtypes),
            Annotations.of([artefact.stop for artefact in artefacts.all], labels.QUALITY),
            Annotations.of(np.rint(rhythm.times_s * fs), codes),
        ]
    )
