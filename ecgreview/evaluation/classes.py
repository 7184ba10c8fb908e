"""ANSI/AAMI EC57's figures for labels, runs and atrial fibrillation, by the rules of bxb, rxr and epicmp.

Each figure is a Tally. Tallies of several records add up to the gross figure.
"""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import Comparison
from ecgreview.review.rhythms import Rhythms
from ecgreview.rhythm.episodes import ATRIAL, ATRIAL_FLUTTER, FIBRILLATION, VENTRICULAR_FLUTTERS

AAMI_CLASSES = {"N": "NLRB", "S": "SAaJejn", "V": "VrE", "F": "F", "Q": "Q/f?"}
RUN_LENGTHS = {"couplets": (2, 2), "short runs": (3, 5), "long runs": (6, 6)}
_LONGEST_RUN = 6
_NO_FAULT = {"V": "FQ", "S": "Q"}  # the reference classes on which that label is not counted as false

Tally = Array  # those found, of those in the reference; those true, of those claimed


def class_tallies(comparison: Comparison) -> dict[str, Tally]:
    """Return the tally of each AAMI class. A missed beat is not found, and an extra one is not true."""
    paired, tallies = ~comparison.is_missed, {}
    for name, symbols in AAMI_CLASSES.items():
        true, claimed = (
            labels.is_one_of(side.code, symbols) for side in (comparison.reference, comparison.test)
        )
        excused = labels.is_one_of(
            comparison.reference.code, "".join(AAMI_CLASSES[c] for c in _NO_FAULT.get(name, ""))
        )
        met = claimed[comparison.partner[paired]]
        both = (met & true[paired]).sum()
        tallies[name] = np.array([both, true.sum(), both, claimed.sum() - (met & excused[paired]).sum()])
    return tallies


def run_tallies(comparison: Comparison, rhythms: tuple[Rhythms, Rhythms], reach: int) -> dict[str, Tally]:
    """Return the tallies of ventricular and supraventricular couplets, short runs and long runs.

    A run is found if the other side has one as long, or longer, within `reach` of it. Ventricular flutter and
    fibrillation count as a long ventricular run, and the atrial ones as a long supraventricular run.
    """
    tallies, sides = {}, (comparison.reference, comparison.test)
    for kind, symbols, names in (("V", "VrEF", VENTRICULAR_FLUTTERS), ("S", AAMI_CLASSES["S"], ATRIAL)):
        runs = [_Runs(side, symbols, own.named(*names)) for side, own in zip(sides, rhythms, strict=True)]
        lengths = [(ours.lengths, theirs.longest_within(ours, reach)) for ours, theirs in (runs, runs[::-1])]
        for title, (least, most) in RUN_LENGTHS.items():
            counted = [other[(own >= least) & (own <= most)] for own, other in lengths]
            tallies[f"{kind} {title}"] = np.array(
                [n for own in counted for n in ((own >= least).sum(), len(own))]
            )
    return tallies


def fibrillation_tallies(reference: Rhythms, test: Rhythms, fs: float) -> dict[str, Tally]:
    """Return the tallies of episodes, which are found by any overlap, and of their seconds.

    What the test claims inside the reference's atrial flutter is left out.
    """
    true, claimed = reference.named(FIBRILLATION), test.named(FIBRILLATION) - reference.named(ATRIAL_FLUTTER)
    found, right = (
        claimed.overlaps(true.starts, true.stops).sum(),
        true.overlaps(claimed.starts, claimed.stops).sum(),
    )
    both = (true & claimed).total
    return {
        "AF episodes": np.array([found, len(true), right, len(claimed)]),
        "AF seconds": np.array([both, true.total, both, claimed.total]) / fs,
    }


class _Runs:
    """The runs of one kind on one side: each one's first and last sample, and its length up to six."""

    def __init__(self, beats: Annotations, symbols: str, episodes: Spans) -> None:
        # An episode is one member at each of its ends, so that it joins the runs that it touches.
        outside = beats.take(~episodes.contains(beats.sample))
        ends = np.concatenate([episodes.starts, episodes.stops - 1])
        order = np.argsort(samples := np.append(outside.sample, ends), kind="stable")
        self._samples, self._episodes = samples[order], episodes
        self._is_member = np.append(labels.is_one_of(outside.code, symbols), np.ones(len(ends), bool))[order]
        rows = Spans.where(self._is_member)
        self.firsts, self.lasts = self._samples[rows.starts], self._samples[rows.stops - 1]
        has_episode = episodes.overlaps(self.firsts, self.lasts + 1)
        self.lengths = np.where(has_episode, _LONGEST_RUN, np.minimum(rows.stops - rows.starts, _LONGEST_RUN))

    def longest_within(self, other: "_Runs", reach: int) -> Array:
        """Return for each run of `other` that is no single beat the longest of these in its window."""
        starts, stops = other.firsts - reach, other.lasts + reach + 1
        longest = np.where(self._episodes.overlaps(starts, stops), _LONGEST_RUN, 0)
        for row in np.flatnonzero((other.lengths > 1) & (longest == 0)):
            inside = Spans.where(
                self._is_member[slice(*np.searchsorted(self._samples, (starts[row], stops[row])))]
            )
            longest[row] = (inside.stops - inside.starts).max(initial=0)
        return longest
