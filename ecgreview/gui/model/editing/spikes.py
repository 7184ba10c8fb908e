"""Extends the editor with the commands on a pacemaker's spikes."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import nearest
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.wording import counted
from ecgreview.gui.model.editing.waves import WaveEditor
from ecgreview.review import spike_edits
from ecgreview.review.snapping import snap_to_spike
from ecgreview.review.tracks.spikes import standing_spikes

_REACH_MM = 3  # from the pointer to the spike that is meant


class SpikeEditor(WaveEditor):
    def add_spike(self) -> None:
        sample = snap_to_spike(self._session.recording, *self._pointer("K"))
        self._session.decide(spike_edits.add_spike(self._review, sample), "Added a pacing spike.")

    def remove_spike(self) -> None:
        (sample, _), reach = self._pointer("Shift+K"), _REACH_MM / self._view.speed * self._review.fs
        if not len(near := standing_spikes(self._review, sample - reach, sample + reach)["sample"].copy()):
            raise EcgReviewError("There is no pacing spike at the pointer.")
        spike = int(near[nearest(near, np.array([sample]))[0]])
        decision = spike_edits.remove_spike(self._review, spike, self._session.reviewed_analysis)
        self._session.decide(decision, "Removed the pacing spike.")

    def remove_spikes(self) -> None:
        self._require_strip()
        if not (span := self._view.span):
            raise EcgReviewError("Select a span first: drag on the paper, or press Ctrl+A for the page.")
        if not (count := len(standing_spikes(self._review, *span))):
            raise EcgReviewError("There is no pacing spike in this span.")
        decision = spike_edits.state_spikes(self._review, *span, self._session.reviewed_analysis)
        self._session.decide(decision, f"Removed {counted(count, 'pacing spike')}.")

    def deny_pacemaker(self) -> None:
        review, session = self._review, self._session
        decision = spike_edits.no_pacemaker(review, session.reviewed_analysis)
        words = f"No pacemaker: removed {counted(len(standing_spikes(review)), 'spike')}."
        marks = review.marks
        if kept := np.count_nonzero(
            marks.beat & (marks.state > 0) & labels.is_one_of(marks.label, labels.PACED)
        ):
            words += f" Still labelled paced, by a reader: {counted(int(kept), 'beat')}."
        session.decide(decision, words)

    def _pointer(self, keys: str) -> tuple[int, int]:
        self._require_traces()
        if not self._view.pointer:
            raise EcgReviewError(f"Point at the spike and press {keys}.")
        return self._view.pointer
