"""The trends of PR, QRS, QT, QTc and ST, without the measures that the account makes unsound."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import MATCH_S, Array, nearest
from ecgreview.core.spans import Spans
from ecgreview.findings.intervals import Series
from ecgreview.review.account import Account
from ecgreview.review.decision import Decision
from ecgreview.review.pacing import Chambers
from ecgreview.review.rhythms import NOT_TOLD
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.rhythm import RHYTHM
from ecgreview.review.tracks.trends import AVERAGED_BEATS, CORRECTIONS, MEASURES, PR, QRS, QT, ST
from ecgreview.rhythm import episodes
from ecgreview.waves.averaged_table import CALIPERS, MOST_BEATS
from ecgreview.waves.intervals import corrected_qt

QTC = "QTc"
INTERVALS = {PR: ("p_onset", "qrs_onset"), QRS: ("qrs_onset", "qrs_end"), QT: ("qrs_onset", "t_end")}
# The interval that a person brings into use by placing a caliper.
INTERVAL_OF = {"p_onset": PR, "qrs_onset": QRS, "qrs_end": QRS, "t_end": QT}
LONG_PR_MS, WIDE_QRS_MS, ST_SHIFT_MV = 200, 120, 0.1
REJECTED, NO_GAIN = "a reader's rejection", "an unknown gain"
OTHER_WIDTH, OTHER_SHAPE = "another QRS width than the usual", "another QRS shape than the usual"

_MOST_UNSOUND = 0.25  # of the averaged beats; their interquartile mean bears so many
_LEAST_CONFIDENCE = {"p": 0.5, "qrs": 0.3, "t": 0.3}
_SHORTEST_RR_S = 0.5  # for QT; at a faster rate the next P wave hides the T wave's end
_BEFORE_NEXT_MS = 60  # from a T wave's end to the next beat's mark
_OTHER_CONDUCTION_MS = 15
_OTHER_SHAPE = 0.5  # the `qrs_change` of all leads together
_MOST_ST_ERROR_MV, _ST_ERRORS_APART = 0.02, 4
_FEWEST_INTERVALS = 3


class Trends:
    """Columns with a value for each averaged beat. Intervals are in ms, and NaN where they are left out.

    Attributes:
        rows: The review's AVERAGED_BEAT rows. There is none if the intervals were not measured.
        calipers: Where each stands, with a person's corrections.
        rr: The mean RR interval in seconds.
        values: PR, QRS, QT and QTc.
        st: Each lead's level in mV, as beats × leads.
        qrs_change: How far each lead's peaks are from the usual, as a share of its complex's height.
        causes: The first reason why each of MEASURES is left out; empty where it is not.
    """

    def __init__(
        self, account: Account, series: Series, formula: str, pending: Decision | None = None
    ) -> None:
        self._made_from = account, series, formula
        self.rows = rows = account.review.starting_rows(AVERAGED_BEATS)
        self.fs, self.formula = series.fs, formula
        self.starts, self.stops = rows["sample"].copy(), rows["sample"] + rows["length"]
        self.channels = [channel for channel in rows["channel"][-1:].ravel().tolist() if channel >= 0]
        names = rows["lead_name"][-1:, : len(self.channels)].ravel()
        self.leads = [name.decode(errors="ignore") for name in names]
        self.calipers = {name: rows[name].astype(float) for name in CALIPERS}
        self.is_corrected = {label: np.zeros(len(rows), bool) for label in (*CALIPERS, *MEASURES)}
        places = {sample: index for index, sample in enumerate(self.starts.tolist())}
        steps = pending.steps(CORRECTIONS) if pending else []
        for sample, label, ms, _ in CORRECTIONS.geometry.patched(account.review[CORRECTIONS], steps):
            if sample in places:
                self.is_corrected[label][places[sample]] = True
                if label in CALIPERS:
                    self.calipers[label][places[sample]] = ms
        self.rr = np.full(len(rows), np.nan)
        self.causes = {measure: np.full(len(rows), "", object) for measure in MEASURES}
        lengths = {
            name: self.calipers[end] - self.calipers[onset] for name, (onset, end) in INTERVALS.items()
        }
        st = sure_st(rows, self.channels)
        self._leave_out(rows["has_gain"].sum(axis=1) == 0, NO_GAIN, ST)
        self._leave_out(rows["count"] == 0, "too few beats of one shape", *MEASURES)
        if len(rows):
            self._leave_out_by_account(account, series)
        self._leave_out_unclear()
        for name, is_placed in self._placed_last([*account.review.done, *filter(None, [pending])]).items():
            self.causes[name][is_placed & ~np.isnan(lengths[name]) & (rows["count"] > 0)] = ""
            self._leave_out(self.is_corrected[name], REJECTED, name)
        self.values = {name: np.where(self.is_sound(name), ms, np.nan) for name, ms in lengths.items()}
        self.values[QTC] = np.rint(corrected_qt(self.values[QT], self.rr, formula))
        usual, widths = known_median(self.values[QRS]), self.values[QRS]
        is_other = (abs(widths - usual) >= _OTHER_CONDUCTION_MS) & (
            (widths >= WIDE_QRS_MS) != (usual >= WIDE_QRS_MS)
        )
        self._leave_out(is_other, OTHER_WIDTH, ST)
        change, height = _qrs_change(rows, np.where(self.is_sound(ST)[:, None], st, np.nan))
        self.qrs_change = change / np.fmax(height, 1e-6)
        self._leave_out(change.sum(axis=1) > _OTHER_SHAPE * height.sum(axis=1), OTHER_SHAPE, ST)
        self._leave_out(np.isfinite(st).sum(axis=1) == 0, "noise", ST)
        self._leave_out(self.is_corrected[ST], REJECTED, ST)
        self.st = np.where(self.is_sound(ST)[:, None], st, np.nan)

    def __len__(self) -> int:
        return len(self.rows)

    def after(self, decision: Decision) -> Trends:
        """Return the trends as a decision about averaged beats would leave them."""
        return Trends(*self._made_from, decision)

    def is_sound(self, measure: str) -> Array:
        return self.causes[measure] == ""

    def index_at(self, sample: float) -> int:
        """Return the averaged beat whose window holds a sample, or else the one before."""
        return max(int(self.starts.searchsorted(sample, "right")) - 1, 0)

    def middle(self, index: int) -> int:
        """Return the middle one of the beats that were averaged, or else the window's middle."""
        row = self.rows[index]
        return int(row["sample"] + (row["beats"][row["count"] // 2] if row["count"] else row["length"] // 2))

    @cached_property
    def usual(self) -> dict[str, float]:
        """The median of each interval."""
        return {name: float(np.rint(known_median(values))) for name, values in self.values.items()}

    @cached_property
    def usual_st(self) -> Array:
        return np.array([known_median(levels) for levels in self.st.T])

    def with_usual_st(self, lead: int) -> int:
        """Return the averaged beat that is nearest to a lead's usual level."""
        return int(np.nanargmin(abs(self.st[:, lead] - self.usual_st[lead])))

    def left_out(self, measure: str) -> dict[str, int]:
        """Return how many averaged beats lack a measure for each cause, the commonest first."""
        return dict(Counter(filter(None, self.causes[measure])).most_common())

    def _leave_out(self, where: Array, cause: str, *measures: str) -> None:
        for measure in measures:
            chosen = np.flatnonzero(where)
            self.causes[measure][chosen[self.causes[measure][chosen] == ""]] = cause

    def _placed_last(self, decisions: list[Decision]) -> dict[str, Array]:
        """Return where a person has placed each interval's caliper, and has said nothing against it since."""
        placed = {name: np.zeros(len(self), bool) for name in INTERVALS}
        windows = Spans()
        for decision in decisions if len(self) else ():
            if rows := [row for row in decision.added(CORRECTIONS) if row.label in CALIPERS]:
                windows |= Spans.of((row.sample, row.sample + row.length) for row in rows)
                for row in rows:
                    index = self.index_at(row.sample)
                    placed[INTERVAL_OF[row.label]][index] |= self.is_corrected[row.label][index]
            elif windows and windows.overlaps(decision.start, decision.stop + 1):
                is_gainsaid = _stated_unsound(decision).overlaps(self.starts, self.stops)
                placed = {name: is_placed & ~is_gainsaid for name, is_placed in placed.items()}
        return placed

    def _leave_out_by_account(self, account: Account, series: Series) -> None:
        rows, beats, rhythms = self.rows, series.sample, account.rhythms
        if not len(beats):
            self._leave_out(rows["count"] > 0, "noise", *MEASURES)
            return
        marks, is_member = (
            self.starts[:, None] + rows["beats"],
            np.arange(MOST_BEATS) < rows["count"][:, None],
        )
        index = nearest(beats, marks.ravel()).reshape(marks.shape)
        is_gone = abs(beats[index] - marks) > MATCH_S * self.fs
        self.rr = _mean_rr(series, index, is_member, self.starts, self.stops)

        def are_many(chosen: Array) -> Array:
            return (chosen & is_member).sum(axis=1) > _MOST_UNSOUND * rows["count"]

        def lie_in(spans: Spans, symbols: str = "") -> Array:
            chosen = spans.holding(beats) | labels.is_one_of(series.label, symbols)
            return are_many(chosen[index]) if chosen.any() else np.zeros(len(rows), bool)

        whole = 0, account.review.samples
        in_atrium = account.paced(*whole, chambers=Chambers.ATRIAL)
        paced = account.paced(*whole, chambers=Chambers.VENTRICULAR)
        paced |= rhythms.named(episodes.PACED_RHYTHM) - in_atrium
        ventricular = rhythms.named(episodes.VT, episodes.IVR, *episodes.VENTRICULAR_FLUTTERS)
        self._leave_out(lie_in(paced, labels.PACED), "pacing", *MEASURES)
        self._leave_out(lie_in(in_atrium), "pacing", PR)
        self._leave_out(lie_in(ventricular, labels.VENTRICULAR), "a ventricular rhythm", *MEASURES)
        is_unreadable = (account.review.unreadable.contains(marks) & is_member).any(axis=1)
        self._leave_out(is_unreadable | lie_in(account.unjudged) | are_many(is_gone), "noise", *MEASURES)
        self._leave_out(lie_in(rhythms.named(*episodes.ATRIAL)), "atrial fibrillation or flutter", PR)
        self._leave_out(lie_in(rhythms.named(*episodes.BLOCKS)), "second- or third-degree block", PR)
        self._leave_out(
            lie_in(rhythms.named(episodes.SVT, episodes.JUNCTIONAL)), "SVT or junctional rhythm", PR
        )
        self._leave_out(np.isnan(self.rr), "noise", QT)
        following = np.diff(beats, append=1 << 60)[index] * (1000 / self.fs)
        is_cut = are_many(following < self.calipers["t_end"][:, None] + _BEFORE_NEXT_MS)
        is_hidden = (is_cut | (self.rr < _SHORTEST_RR_S)) & ~self.is_corrected["t_end"]
        self._leave_out(is_hidden, "a fast rate or early beats", QT)

    def _leave_out_unclear(self) -> None:
        """A caliper that a person has placed is sure."""
        for wave, caliper, cause, measures in (
            ("qrs", "qrs_end", "an unclear QRS complex", MEASURES),
            ("p", "p_onset", "no clear P wave", (PR,)),
            ("t", "t_end", "no clear end of the T wave", (QT,)),
        ):
            is_unclear = self.rows[f"{wave}_confidence"] < _LEAST_CONFIDENCE[wave]
            is_absent = np.isnan(self.calipers[caliper] + self.calipers["qrs_onset"])
            self._leave_out(is_absent | (is_unclear & ~self.is_corrected[caliper]), cause, *measures)


def _stated_unsound(decision: Decision) -> Spans:
    """Return where a person has named a rhythm, paced or ventricular beats, or noise."""
    was, now = (
        rows["sample"][rows["beat"] & labels.is_one_of(rows["label"], labels.PACED + labels.VENTRICULAR)]
        for rows in decision.changes[BEATS]
    )
    beats, rhythms = np.setdiff1d(now, was), decision.added(RHYTHM).without(NOT_TOLD, *episodes.SINUS)
    return rhythms.extent | decision.added(UNREADABLE) | Spans(beats, beats + 1)


def _qrs_change(rows: Array, st: Array) -> tuple[Array, Array]:
    """Return how much farther each lead's peaks have moved than its ST level, and their usual distance.

    Both are beats × leads, and zero where there is no level.
    """
    lows, highs = (np.where(np.isnan(st), np.nan, rows["qrs_range"][:, : st.shape[1], end]) for end in (0, 1))
    level, low, high = (np.array([known_median(lead) for lead in own.T]) for own in (st, lows, highs))
    change = abs(lows - low) + abs(highs - high) - 2 * abs(st - level)
    return np.fmax(change, 0), np.where(np.isnan(st), 0, high - low)


def sure_st(rows: Array, channels: list[int]) -> Array:
    """Return the ST levels that are exact enough, or too far from the usual for noise to explain."""
    st, error = (rows[name][:, : len(channels)].astype(float) for name in ("st", "st_error"))
    st[rows["channel"][:, : len(channels)] != channels] = np.nan
    shifts = st - [known_median(levels) for levels in st.T]
    is_sure = (error <= _MOST_ST_ERROR_MV) | (abs(shifts) >= ST_SHIFT_MV + _ST_ERRORS_APART * error)
    return np.where(is_sure, st, np.nan)


def known_median(values: Array) -> float:
    """Return the median of the values that are not NaN, or NaN if none is."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _mean_rr(series: Series, index: Array, is_member: Array, starts: Array, stops: Array) -> Array:
    """Return the mean RR interval before each row's beats, apart from those that follow a ventricular beat.

    Where too few are left, as in bigeminy, it is the mean of the whole window.
    """
    is_known, rr = ~np.isnan(series.rr), np.nan_to_num(series.rr)
    counts, sums = (
        np.diff(np.append(0, np.cumsum(own))[series.sample.searchsorted([starts, stops])], axis=0)[0]
        for own in (is_known, rr)
    )
    is_own = is_member & is_known[index] & ~labels.is_one_of(series.label[index - 1], labels.VENTRICULAR)
    count = is_own.sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.where(count >= _FEWEST_INTERVALS, (rr[index] * is_own).sum(axis=1) / count, sums / counts)
