"""Writes batches.h5, which holds a subset's strips as dense arrays, if they all have one shape."""

from pathlib import Path

import h5py
import numpy as np

from ecgreview.core.files import replacing
from ecgreview.export.subset.splits import SPLITS
from ecgreview.review.own_labels import OwnLabel
from ecgreview.review.tracks.own_labels import OWN_BEAT_LABELS, OWN_SPANS
from ecgreview.review.tracks.reading import UNREADABLE

FORMAT_VERSION = 1


def write_batches(folder: Path, vocabulary: tuple[OwnLabel, ...]) -> None:
    """Make it from the folder's subset.h5, unless the strips differ in rate, unit or shape."""
    with h5py.File(folder / "subset.h5") as source:
        names = {split: list(source.get(split, ())) for split in SPLITS}
        forms, symbols, rhythms = set(), set(), set()
        for strip in (source[split][name] for split in SPLITS for name in names[split]):
            forms.add((strip["signal"].shape, strip.attrs["fs"], tuple(strip.attrs["units"])))
            symbols.update(strip["labels"][:].tolist())
            rhythms.update(strip["rhythms"]["rhythm"].tolist())
        if len(forms) != 1:
            return
        ((shape, fs, units),) = forms
        beat_labels = [
            b"",
            *sorted(symbols),
            *(own.name.encode() for own in vocabulary if own.kind == "beat"),
        ]
        spans = [UNREADABLE.name.encode(), *(own.name.encode() for own in vocabulary if own.kind != "beat")]
        classes = {"beats": beat_labels, "rhythm": sorted(rhythms), "spans": spans}
        with (
            replacing(folder / "batches.h5") as temporary,
            temporary.open("w+b") as raw,
            h5py.File(raw, "w") as file,
        ):
            file.attrs.update(format_version=FORMAT_VERSION, fs=fs, units=list(units))
            file.attrs.update({name: [own.decode() for own in known] for name, known in classes.items()})
            for split, own in names.items():
                _write_split(file.create_group(split), [source[split][name] for name in own], shape, classes)
                file[split]["record"] = np.array(own, "S")


def _write_split(group: h5py.Group, strips: list[h5py.Group], shape: tuple[int, int], classes: dict) -> None:
    forms = {"signal": (shape, "f4"), "beats": (shape[1:], "u1"), "rhythm": (shape[1:], "u1")}
    forms["spans"] = (len(classes["spans"]), *shape), "?"
    tables = {}
    for name, (size, kind) in forms.items():
        packed = {"chunks": (1, *size), "compression": "lzf"} if strips and name != "signal" else {}
        tables[name] = group.create_dataset(name, (len(strips), *size), kind, **packed)
    for number, strip in enumerate(strips):
        beats, rhythm, spans = (np.zeros(*forms[name]) for name in ("beats", "rhythm", "spans"))
        beats[strip["beats"][:]] = [classes["beats"].index(symbol) for symbol in strip["labels"][:].tolist()]
        for start, stop, name, _ in strip["rhythms"][:].tolist():
            rhythm[start:stop] = classes["rhythm"].index(name)
        for track, start, stop, label, channel in strip["tracks"][:].tolist():
            leads = slice(None) if channel < 0 else channel
            if track.decode() == OWN_BEAT_LABELS.name and label in classes["beats"] and beats[start]:
                beats[start] = classes["beats"].index(label)
            elif track.decode() in (OWN_SPANS.name, UNREADABLE.name) and (label or track) in classes["spans"]:
                spans[classes["spans"].index(label or track), leads, start:stop] = True
        for name, values in (
            ("signal", strip["signal"][:]),
            ("beats", beats),
            ("rhythm", rhythm),
            ("spans", spans),
        ):
            tables[name][number] = values
