"""The traits from which a beat's label is judged: its timing, QRS, T and P against the patient's usual beat.

No trait names a lead, so the same weights serve any leads.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.shapes import Waves
from ecgreview.labels.timing import Timing
from ecgreview.labels.vectors import (
    P_POINTS,
    QRS,
    TIMES_S,
    by_lead,
    levelled,
    norms,
    squared_distances,
    usual_sizes,
)
from ecgreview.rhythm.rr_network import RrVerdict

PROBES = 128  # beats that stand for all
SAME_SHAPE = 0.3  # the distance within which beats share their evidence
NEARBY_BEATS, DRIFT_BEATS = 10, 30  # on each side
ALSO_FOR_S = (
    *("early", "late", "compensation", "against earlier", "unrest", "rr says S", "obscured"),
    *("apart", "apart over nearby", "apart over scatter", "from previous", "slowness over usual"),
)

Columns = dict[str, Array]


class LookAlikes:
    """Averages over the beats that resemble each candidate. A few probes stand for all, for speed."""

    def __init__(self, points: Array, beat: Array, reach: float) -> None:
        self.probes = np.random.default_rng(0).permutation(np.flatnonzero(beat))[:PROBES]
        squares = squared_distances(points, np.nan_to_num(points[self.probes]))
        self.likeness = np.exp(np.maximum(-squares / np.float32(reach**2), -30))
        self.share = self.likeness.mean(axis=1)
        self._members = self.likeness * beat[:, None]
        self._members /= self._members.sum(axis=0)

    def mean(self, values: Array) -> Array:
        """Return the mean of the rows of `values` over each candidate's look-alikes, or else its own."""
        rows = values.reshape(len(values), -1).astype(np.float32)
        own = np.float32(1e-3)
        sums = self.likeness @ (self._members.T @ rows) + own * rows
        return (sums / (self.share[:, None] * len(self.probes) + own)).reshape(values.shape)


@dataclass(frozen=True, eq=False)
class ShapeTraits:
    columns: Columns
    look_alikes: LookAlikes
    p_waves: Array  # of unit noise, the leads weighed by how clearly they show one

    def for_class(self, name: str) -> Columns:
        """A paced beat is known by itself: it may be the usual one in one chunk and rare in the next."""
        relative = ("usual", "apart", "fit", "size", "share", "from", "nearby") if name == "paced" else ()
        return {key: own for key, own in self.columns.items() if not any(word in key for word in relative)}


def shape_traits(waves: Waves, timing: Timing, rr: RrVerdict) -> ShapeTraits:
    """Return what tells a ventricular, fused or paced beat from the patient's usual one."""
    beat = timing.beat & ~np.isnan(waves.shapes).all(axis=1)
    points = levelled(waves.shapes, usual_sizes(waves.shapes[beat]))
    alike = LookAlikes(points, beat, SAME_SHAPE)
    early, late = (np.clip(own - timing.usual, -0.9, 0.9) for own in (timing.before, timing.after))
    form = _form(np.nan_to_num(by_lead(points)))

    # The usual beat is common, on time and narrow: in bigeminy it may well be outnumbered.
    on_time = alike.mean(np.minimum(early - late / 2, 0.05))
    merit = np.log(alike.share + 1e-6) + 6 * on_time - 3 * form["slowness"]
    is_usual = alike.likeness[:, np.argmax(merit[alike.probes])] * beat + 1e-9
    usual, known = is_usual / is_usual.sum(), ~np.isnan(points)
    centre = (usual @ np.nan_to_num(points) / (usual @ known + 1e-12)).astype(np.float32)
    filled = np.where(known, points, centre)
    drifted = timing.mean_nearby(filled, is_usual**0.3 * beat, DRIFT_BEATS)
    apart, p_waves = norms(filled - drifted), _clear_p_waves(waves, usual)
    nearby = timing.median_nearby(apart, NEARBY_BEATS)
    steps = [norms(filled - timing.of_neighbour(filled, step)) for step in (-1, 1, -2, 2)]
    usual_p = timing.mean_nearby(p_waves, is_usual, DRIFT_BEATS)

    shared = {
        "early": early,
        "late": late,
        "before": timing.before,
        "uneven": np.log(np.abs(timing.before - timing.after) + 0.01),
        "off time": np.log(np.abs(early) + 0.02),
        "against slow": timing.before - timing.slow,
        "rr says S": np.tanh(rr.supraventricular / 4),
        "rr says V": np.tanh(rr.ventricular / 4),
        **form,
        **{f"{name} over usual": own - usual @ own for name, own in form.items()},
        "P fit": _correlation(p_waves, usual_p),
        **{f"sharpness {number}": own for number, own in enumerate(waves.sharpness.T)},
        "nearby": np.log(nearby + 0.05),
        "apart": np.log(apart + 0.05),
        "from previous": np.log(steps[0] + 0.05),
        "from neighbours": np.log(np.minimum(*steps[:2]) + 0.05),
        "obscured": waves.obscured,
    }
    means = alike.mean(np.column_stack(list(shared.values())))
    columns = shared | {f"look-alikes' {name}": own for name, own in zip(shared, means.T, strict=True)}
    units = p_waves / (norms(p_waves)[:, None] + 1e-6)
    columns |= _differences(by_lead(filled), by_lead(drifted)) | {
        "from the usual": np.log(norms(filled - centre) + 0.05),
        "apart over nearby": np.log((apart + 0.03) / (nearby + 0.03)),
        "apart over scatter": np.log((apart + 0.03) / (usual @ apart + 0.03)),
        "from second neighbours": np.log(np.minimum(*steps[2:]) + 0.05),
        "from look-alikes": np.log(norms(filled - alike.mean(filled)) + 0.02),
        "share": np.log(alike.share + 0.003),
        "look-alikes' P coherence": norms(alike.mean(units)),
        "look-alikes' coupling scatter": alike.mean(np.abs(timing.before - columns["look-alikes' before"])),
        "usual P fit": timing.mean_nearby(shared["P fit"], is_usual, DRIFT_BEATS),
        "unrest": np.log(timing.unrest + 0.01),
        "against long run": timing.before - timing.long_run,
        "against earlier": timing.before - timing.earlier,
        "compensation": np.logaddexp(early, late) - np.log(2),
        "rr says AF": np.tanh(rr.fibrillation / 4),
    }
    return ShapeTraits(columns, alike, p_waves)


def atrial_traits(shape: ShapeTraits, timing: Timing, rr: RrVerdict, conducted: Array) -> Columns:
    """Return what tells a supraventricular beat from a sinus beat.

    `conducted` is the chance that each candidate is neither ventricular nor paced.
    """
    p_waves, premature = shape.p_waves, 0.5 + 0.5 * np.tanh(rr.supraventricular / 2)
    sinus = conducted * timing.beat * (1 - premature) + 1e-9
    columns: Columns = {}
    for name, reach in (("close", 3), ("near", DRIFT_BEATS // 2), ("far", 10 * DRIFT_BEATS)):
        usual = timing.mean_nearby(p_waves, sinus, reach)
        apart, fit = np.log(norms(p_waves - usual) + 0.02), _correlation(p_waves, usual)
        columns |= {
            f"P fit, {name}": fit,
            f"sinus P fit, {name}": timing.mean_nearby(fit, sinus, reach),
            f"P apart, {name}": apart - timing.mean_nearby(apart, sinus, reach),
            f"early, {name}": timing.before - timing.mean_nearby(timing.before, sinus, reach),
        }
    odd_p, logit = columns["P apart, far"], np.clip(rr.supraventricular, -9, 9)
    scatter = timing.mean_nearby(np.abs(columns["early, near"]), sinus, DRIFT_BEATS // 2)
    same_p = LookAlikes(p_waves, timing.beat, 0.7)
    return {
        "rr says S, given shapes": logit,
        **columns,
        "rr says AF, given shapes": np.clip(rr.fibrillation, -9, 9),
        "early over scatter": np.arcsinh(columns["early, near"] / (scatter + 0.01)),
        # Near the usual threshold of a tenth to a fifth, small differences count.
        "against recent": np.tanh(4 * (timing.before - timing.recent) + 0.5),
        "against recent mean": np.tanh(4 * (timing.before - timing.recent_mean) + 0.5),
        "after over before": timing.after - timing.before,
        "premature nearby": timing.mean_nearby(premature, conducted, DRIFT_BEATS),
        "P apart, run": timing.mean_nearby(odd_p, conducted, 2),
        "same P: premature": same_p.mean(premature * conducted) / (same_p.mean(conducted) + 0.01),
        "same P: early": same_p.mean(columns["early, far"]),
        "same P: share": np.log(same_p.share + 0.003),
        "same shape: premature": shape.look_alikes.mean(premature),
        "conducted": conducted,
        **{name: shape.columns[name] for name in ALSO_FOR_S},
        **{
            f"{name} {step:+}": timing.of_neighbour(own, step)
            for name, own in (("premature", premature), ("P apart", odd_p), ("conducted", conducted))
            for step in (-1, 1)
        },
    }


def fibrillation_traits(shape: ShapeTraits, timing: Timing, rr: RrVerdict, conducted: Array) -> Columns:
    """Return what tells atrial fibrillation around a beat: irregular RR, and P waves that do not repeat."""
    units = shape.p_waves / (norms(shape.p_waves)[:, None] + 1e-6)
    # After a short interval the stretch holds the last T wave, which repeats in any rhythm.
    clear = conducted * np.clip((np.exp(timing.before) - 0.45) / 0.25, 0.05, 1)
    everything, logit = np.ones(len(clear)), np.clip(rr.fibrillation, -9, 9)
    columns = {"rr says AF": logit, "usual": timing.usual, "unrest": shape.columns["unrest"]}
    for reach in (4, 12, 50):
        columns |= {
            f"P coherence {reach}": norms(timing.mean_nearby(units, clear, reach)) ** 2,
            f"rr says AF {reach}": timing.mean_nearby(logit, everything, reach),
            f"conducted {reach}": timing.mean_nearby(conducted, everything, reach),
            f"obscured {reach}": timing.mean_nearby(shape.columns["obscured"], everything, reach),
        }
    return columns | {"nearby": shape.columns["nearby"]}


def _clear_p_waves(waves: Waves, usual: Array) -> Array:
    """Scale the P waves so that the usual ones scatter by about 1/2, most of all in the clearest lead."""
    p_waves = waves.p_waves.reshape(len(usual), -1, P_POINTS)
    known = ~np.isnan(p_waves[..., 0])
    weights = usual[:, None] * known
    weights /= weights.sum(axis=0) + 1e-12
    centre = np.einsum("cl,clp->lp", weights, np.nan_to_num(p_waves))
    p_waves = np.where(known[..., None], p_waves, centre)
    scatter = np.exp((weights * np.log(norms(p_waves - centre) + 1e-9)).sum(axis=0))
    clarity = np.clip(norms(centre) / scatter, 0.3, 3)
    scaled = p_waves * (0.5 * clarity / norms(clarity) / scatter)[:, None]
    return scaled.reshape(len(usual), -1).astype(np.float32)


def _form(points: Array) -> Columns:
    """Measure each complex by itself: its width in three ways, and its T wave's size and direction."""
    slopes = (np.diff(points[..., QRS]) ** 2).sum(axis=1) + 1e-9
    times = (TIMES_S[QRS][1:] + TIMES_S[QRS][:-1]) / 2
    total, speeds = slopes.sum(axis=1), np.sqrt(slopes)
    heights = points[..., QRS].var(axis=2).sum(axis=1) + 1e-9
    level = points[..., QRS.start - 1 : QRS.start + 1].mean(axis=2)
    area, t_wave = points[..., QRS].mean(axis=2) - level, points[..., -2:].mean(axis=2) - level
    return {
        "spread": np.log(slopes @ np.abs(times) / total),
        "slowness": np.log(heights / total) / 2,
        "duration": np.log(np.minimum(speeds / speeds.max(axis=1, keepdims=True), 0.3).sum(axis=1)),
        "onset": np.log(slopes[:, times < -0.03].sum(axis=1) / total + 0.003) / 4,
        "discordance": np.arcsinh((area * t_wave).sum(axis=1) / heights * 3) / 2,
    }


def _differences(own: Array, usual: Array) -> Columns:
    """Compare candidates × leads × points with the usual beat, part by part."""
    qrs, t_wave = (norms((own - usual)[..., part]) for part in (QRS, slice(QRS.stop, None)))
    fit = _correlation(np.diff(own[..., QRS]), np.diff(usual[..., QRS]))
    sizes = np.log((norms(own) + 0.05) / (norms(usual) + 0.05))
    return {
        "QRS apart, least": np.log(qrs.min(axis=1) + 0.03),
        "QRS apart, most": np.log(qrs.max(axis=1) + 0.03),
        "T apart, least": np.log(t_wave.min(axis=1) + 0.03),
        "T apart, most": np.log(t_wave.max(axis=1) + 0.03),
        "QRS fit, least": np.arctanh(0.99 * fit.min(axis=1)),
        "QRS fit, most": np.arctanh(0.99 * fit.max(axis=1)),
        "size, least": sizes.min(axis=1),
        "size, most": sizes.max(axis=1),
    }


def _correlation(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=-1) / (norms(first) * norms(second) + 1e-6)
