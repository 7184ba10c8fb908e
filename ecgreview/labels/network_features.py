"""Measures the features from which `model.py` judges each candidate's label.

It takes the candidates of a chunk: their `Waves` (the signal around each), `Timing` (the RR intervals) and
`RrVerdict` (the log-odds that a network gives from the intervals alone), with their `waveform_features`.
It returns `Columns`: named arrays with one number a candidate, which are the inputs of the label networks.
There are two sets:

- `shape_features` tell ventricular, fused and paced beats from the patient's usual beat. They come first.
- `atrial_features` tell supraventricular from sinus beats, given what was judged from the shapes.

`network_inputs.py` lists which of them each network reads. The fitted weights depend on every number here:
after a change, run `benchmarks/fit.py labels`. No feature names a lead, so the weights serve any leads.

In the columns' names, "apart" is the distance from the usual beat nearby, "nearby" the median of that over
the beats around, and "fit" a correlation. Intervals are logarithms, so their differences are ratios. The
small number added inside a logarithm is the size below which differences no longer count.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Mask, Matrix, Probabilities, Values
from ecgreview.labels.look_alikes import LookAlikes
from ecgreview.labels.shapes import Waves
from ecgreview.labels.timing import Timing
from ecgreview.labels.vectors import P_POINTS, QRS, TIMES_S, Shapes, by_lead, levelled, norms, usual_sizes
from ecgreview.rhythm.rr_network import RrVerdict

SAME_SHAPE, SAME_P = 0.3, 0.7  # the distances within which beats share their evidence
NEARBY_BEATS, DRIFT_BEATS = 10, 30  # on each side

Columns = dict[str, Values]


@dataclass(frozen=True, eq=False)
class ShapeFeatures:
    """The columns of `shape_features`, and what the later features reuse of their making."""

    columns: Columns
    look_alikes: LookAlikes
    p_waves: Matrix  # of unit noise, the leads weighed by how clearly they show one
    pr: Values  # in seconds, from the P wave to the mark


@dataclass(frozen=True, eq=False)
class _UsualBeat:
    """The patient's usual beat, and each candidate's shape beside it."""

    likeness: Values  # of each candidate to it, from 0 to 1
    weights: Values  # the same with a sum of 1: `weights @ feature` is the usual beat's feature
    shape: Shapes  # over the whole chunk
    shape_nearby: Shapes  # around each candidate, since it drifts
    filled_shapes: Shapes  # the candidates' shapes, with the usual one in the leads that they lack
    distance: Values  # of each candidate from `shape_nearby`
    distance_nearby: Values  # the median of that over the beats around


def shape_features(waves: Waves, waveform: Columns, timing: Timing, rr: RrVerdict) -> ShapeFeatures:
    """Return what tells a ventricular, fused or paced beat from the patient's usual one."""
    is_visible_beat = timing.beat & ~np.isnan(waves.shapes).all(axis=1)
    shapes = levelled(waves.shapes, usual_sizes(waves.shapes[is_visible_beat]))
    alike = LookAlikes(shapes, is_visible_beat, SAME_SHAPE)
    form = _form(np.nan_to_num(by_lead(shapes)))
    usual = _usual_beat(
        shapes, _likeness_to_usual(alike, is_visible_beat, timing, form), is_visible_beat, timing
    )
    p_waves = _clear_p_waves(waves, usual.weights)

    # One beat's measure is noisy, so each of these is also given as the mean over its look-alikes.
    pooled = _prematurity(timing, rr) | _appearance(waves, form, p_waves, usual, timing) | waveform
    pr = pooled.pop("PR")
    means = alike.mean(np.column_stack(list(pooled.values())))
    columns = pooled | {f"look-alikes' {name}": mean for name, mean in zip(pooled, means.T, strict=True)}
    columns |= _differences(by_lead(usual.filled_shapes), by_lead(usual.shape_nearby))
    columns |= _oddness(usual, alike, timing)
    coupling_deviation = np.abs(timing.before - columns["look-alikes' before"])
    columns |= {
        "look-alikes' P coherence": norms(alike.mean(_unit_rows(p_waves))),
        "look-alikes' coupling scatter": alike.mean(coupling_deviation),
        "usual beat's V": timing.mean_nearby(waveform["waveform says V"], usual.likeness, DRIFT_BEATS),
        "spikes nearby": timing.mean_nearby(waveform["spike"], np.ones(len(shapes)), DRIFT_BEATS),
        "usual P fit": timing.mean_nearby(columns["P fit"], usual.likeness, DRIFT_BEATS),
    }
    return ShapeFeatures(columns | _surrounding_rhythm(timing, rr), alike, p_waves, pr)


def atrial_features(shape: ShapeFeatures, timing: Timing, rr: RrVerdict, conducted: Probabilities) -> Columns:
    """Return what tells a supraventricular beat from a sinus beat.

    `conducted` is the chance that each candidate is neither ventricular nor paced.
    """
    premature = 0.5 + 0.5 * np.tanh(rr.supraventricular / 2)  # a chance, as is `sinus`
    sinus = conducted * timing.beat * (1 - premature) + 1e-9
    against_sinus = _against_sinus_beats(shape.p_waves, timing, sinus)
    p_apart, early = against_sinus["P apart, far"], against_sinus["early, near"]
    sinus_scatter = timing.mean_nearby(np.abs(early), sinus, DRIFT_BEATS // 2)
    same_p = LookAlikes(shape.p_waves, timing.beat, SAME_P)
    pr, early_odds = shape.pr, shape.columns["waveform says S"]
    return {
        "rr says S, given shapes": np.clip(rr.supraventricular, -9, 9),
        **against_sinus,
        "rr says AF, given shapes": np.clip(rr.fibrillation, -9, 9),
        "early over scatter": np.arcsinh(early / (sinus_scatter + 0.01)),
        # Near the usual threshold of a tenth to a fifth, small differences count.
        "against recent": np.tanh(4 * (timing.before - timing.recent) + 0.5),
        "against recent mean": np.tanh(4 * (timing.before - timing.recent_mean) + 0.5),
        "after over before": timing.after - timing.before,
        "premature nearby": timing.mean_nearby(premature, conducted, DRIFT_BEATS),
        "P apart, run": timing.mean_nearby(p_apart, conducted, 2),
        "same P: premature": same_p.mean(premature * conducted) / (same_p.mean(conducted) + 0.01),
        "same P: early": same_p.mean(against_sinus["early, far"]),
        "same P: share": np.log(same_p.share + 0.003),
        "same shape: premature": shape.look_alikes.mean(premature),
        "same P: waveform says S": same_p.mean(early_odds),
        "PR over sinus": pr - timing.mean_nearby(pr, sinus, DRIFT_BEATS // 2),
        "sinus P wave": timing.mean_nearby(shape.columns["P wave"], sinus, DRIFT_BEATS // 2),
        "conducted": conducted,
        **_of_neighbours({"premature": premature, "P apart": p_apart, "conducted": conducted}, timing),
        **_of_neighbours({"waveform says S": early_odds}, timing),
    }


def _likeness_to_usual(alike: LookAlikes, is_beat: Mask, timing: Timing, form: Columns) -> Values:
    """Choose the usual beat among the landmarks, and return how much each candidate resembles it.

    It is common, on time and narrow: in bigeminy it may well be outnumbered.
    """
    before, after = _intervals_over_usual(timing)
    on_time = alike.mean(np.minimum(before - after / 2, 0.05))
    score = np.log(alike.share + 1e-6) + 6 * on_time - 3 * form["slowness"]
    return alike.likeness[:, np.argmax(score[alike.landmarks])] * is_beat + 1e-9


def _usual_beat(shapes: Shapes, likeness: Values, is_beat: Mask, timing: Timing) -> _UsualBeat:
    """Average the shapes by their `likeness` to the usual beat, and measure each against the result."""
    weights, known = likeness / likeness.sum(), ~np.isnan(shapes)
    shape = (weights @ np.nan_to_num(shapes) / (weights @ known + 1e-12)).astype(np.float32)
    filled_shapes = np.where(known, shapes, shape)
    shape_nearby = timing.mean_nearby(filled_shapes, likeness**0.3 * is_beat, DRIFT_BEATS)
    distance = norms(filled_shapes - shape_nearby)
    distance_nearby = timing.median_nearby(distance, NEARBY_BEATS)
    return _UsualBeat(likeness, weights, shape, shape_nearby, filled_shapes, distance, distance_nearby)


def _intervals_over_usual(timing: Timing) -> tuple[Values, Values]:
    """Return the intervals before and after each candidate, against the usual one: negative if shorter."""
    return np.clip(timing.before - timing.usual, -0.9, 0.9), np.clip(timing.after - timing.usual, -0.9, 0.9)


def _prematurity(timing: Timing, rr: RrVerdict) -> Columns:
    """Measure how early each candidate comes, and how long a pause follows."""
    before, after = _intervals_over_usual(timing)
    return {
        "early": before,
        "late": after,
        "before": timing.before,
        "uneven": np.log(np.abs(timing.before - timing.after) + 0.01),
        "off time": np.log(np.abs(before) + 0.02),
        "against slow": timing.before - timing.slow,
        "rr says S": np.tanh(rr.supraventricular / 4),
        "rr says V": np.tanh(rr.ventricular / 4),
    }


def _appearance(waves: Waves, form: Columns, p_waves: Matrix, usual: _UsualBeat, timing: Timing) -> Columns:
    """Measure how each candidate looks: by itself, beside the usual beat, and beside its neighbours."""
    from_previous, from_next = _distances_to_neighbours(usual.filled_shapes, timing, 1)
    return {
        **form,
        **{f"{name} over usual": feature - usual.weights @ feature for name, feature in form.items()},
        "P fit": _correlation(p_waves, timing.mean_nearby(p_waves, usual.likeness, DRIFT_BEATS)),
        "nearby": np.log(usual.distance_nearby + 0.05),
        "apart": np.log(usual.distance + 0.05),
        "from previous": np.log(from_previous + 0.05),
        "from neighbours": np.log(np.minimum(from_previous, from_next) + 0.05),
        "obscured": waves.obscured,
    }


def _oddness(usual: _UsualBeat, alike: LookAlikes, timing: Timing) -> Columns:
    """Measure how far each shape stands out, given how much the others scatter, and how rare it is."""
    shapes = usual.filled_shapes
    return {
        "from the usual": np.log(norms(shapes - usual.shape) + 0.05),
        "apart over nearby": np.log((usual.distance + 0.03) / (usual.distance_nearby + 0.03)),
        "apart over scatter": np.log((usual.distance + 0.03) / (usual.weights @ usual.distance + 0.03)),
        "from second neighbours": np.log(np.minimum(*_distances_to_neighbours(shapes, timing, 2)) + 0.05),
        "from look-alikes": np.log(norms(shapes - alike.mean(shapes)) + 0.02),
        "share": np.log(alike.share + 0.003),
    }


def _surrounding_rhythm(timing: Timing, rr: RrVerdict) -> Columns:
    """Measure the rhythm in which each candidate falls, which says how much its prematurity means."""
    return {
        "unrest": np.log(timing.unrest + 0.01),
        "against long run": timing.before - timing.long_run,
        "against earlier": timing.before - timing.earlier,
        "compensation": np.logaddexp(*_intervals_over_usual(timing)) - np.log(2),
        "rr says AF": np.tanh(rr.fibrillation / 4),
    }


def _against_sinus_beats(p_waves: Matrix, timing: Timing, sinus: Probabilities) -> Columns:
    """Compare each P wave and interval with those of the sinus beats around, at three reaches."""
    columns: Columns = {}
    for name, reach in (("close", 3), ("near", DRIFT_BEATS // 2), ("far", 10 * DRIFT_BEATS)):
        sinus_p = timing.mean_nearby(p_waves, sinus, reach)
        distance, fit = np.log(norms(p_waves - sinus_p) + 0.02), _correlation(p_waves, sinus_p)
        columns |= {
            f"P fit, {name}": fit,
            f"sinus P fit, {name}": timing.mean_nearby(fit, sinus, reach),
            f"P apart, {name}": distance - timing.mean_nearby(distance, sinus, reach),
            f"early, {name}": timing.before - timing.mean_nearby(timing.before, sinus, reach),
        }
    return columns


def _of_neighbours(columns: Columns, timing: Timing) -> Columns:
    """Return each column as it is for the beat before, and for the beat after."""
    return {
        f"{name} {step:+}": timing.of_neighbour(column, step)
        for name, column in columns.items()
        for step in (-1, 1)
    }


def _distances_to_neighbours(shapes: Shapes, timing: Timing, beats_away: int) -> list[Values]:
    """Return each shape's distance from that of an earlier beat, and from that of a later one."""
    return [norms(shapes - timing.of_neighbour(shapes, step)) for step in (-beats_away, beats_away)]


def _clear_p_waves(waves: Waves, usual_weights: Values) -> Matrix:
    """Scale the P waves so that the usual ones scatter by about 1/2, most of all in the clearest lead."""
    p_waves = waves.p_waves.reshape(len(usual_weights), -1, P_POINTS)
    known = ~np.isnan(p_waves[..., 0])
    weights = usual_weights[:, None] * known
    weights /= weights.sum(axis=0) + 1e-12
    centre = np.einsum("cl,clp->lp", weights, np.nan_to_num(p_waves))
    p_waves = np.where(known[..., None], p_waves, centre)
    scatter = np.exp((weights * np.log(norms(p_waves - centre) + 1e-9)).sum(axis=0))
    clarity = np.clip(norms(centre) / scatter, 0.3, 3)
    scaled = p_waves * (0.5 * clarity / norms(clarity) / scatter)[:, None]
    return scaled.reshape(len(usual_weights), -1).astype(np.float32)


def _form(points: Matrix) -> Columns:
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


def _differences(shapes: Shapes, usual: Matrix) -> Columns:
    """Compare candidates × leads × points with the usual beat, part by part."""
    qrs, t_wave = (norms((shapes - usual)[..., part]) for part in (QRS, slice(QRS.stop, None)))
    fit = _correlation(np.diff(shapes[..., QRS]), np.diff(usual[..., QRS]))
    sizes = np.log((norms(shapes) + 0.05) / (norms(usual) + 0.05))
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


def _unit_rows(rows: Matrix) -> Matrix:
    return rows / (norms(rows)[:, None] + 1e-6)


def _correlation(first: Matrix, second: Matrix) -> Values:
    return (first * second).sum(axis=-1) / (norms(first) * norms(second) + 1e-6)
