"""Finds the unseen marks that should change, after the model of the patient has learned from a decision."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Codes, Indexes, Mask, Probabilities, Samples, Table, is_near
from ecgreview.core.spans import Spans
from ecgreview.labels.classes import (
    CODES,
    CONTEXTS,
    IN_FIBRILLATION,
    IN_SVT,
    NORMAL,
    SUPRAVENTRICULAR,
    Classes,
    in_context,
    likeliest,
)
from ecgreview.labels.feature_space import SHAPE
from ecgreview.labels.vectors import norms
from ecgreview.review.paced_labels import agree_with_spikes
from ecgreview.review.review import REFRACTORY_S, Review
from ecgreview.review.teaching.examples import PREMATURE_SYMBOLS
from ecgreview.review.teaching.patient_model import PatientModel, class_doubts
from ecgreview.review.teaching.starting_marks import CLASS_COUNT, CONTEXT_COUNT, GHOST
from ecgreview.review.teaching.subgroups import PER_CLUSTER

MARGIN = 0.06  # by which another class must be likelier, so that marks do not flicker
LEAST_LEARNED = 0.02  # change of a cluster's probability; with less, its marks stay as they began
LIKELY_BEAT, NEIGHBOUR_S, LONG_RR = 0.9, 0.5, 1.4  # see `_leaves_no_pause`
SAME_SHAPE = 1.0  # the distance within which a beat takes the label of a bundle branch block


def following_marks(
    review: Review, patient: PatientModel, within: Spans | None = None
) -> tuple[Table, Table]:
    """Return the MARK rows that should change, as they are and as they should be.

    With `within`, return only the marks there whose rhythm context has just changed.
    """
    marks, preferred = patient.marks, _preferred_codes(patient)
    moving, new_class = _moving(patient, preferred[NORMAL] > 0)
    if within is not None:
        is_meant = within.holding(marks.sample[moving]) & is_near(moving, patient.in_new_context, 0)
        moving, new_class = moving[is_meant], new_class[is_meant]

    before = review.marks.at(marks.sample[moving])
    after = before.copy()
    after["beat"] = is_beat = new_class != GHOST
    # A beat takes the reader's label for its class, or else its first label, or else the class's usual one.
    beats, beat_class = moving[is_beat], new_class[is_beat]
    readers = preferred[beat_class, marks.cluster[beats]]
    usual = np.where(marks.first_class[beats] == beat_class, marks.first_code[beats], CODES[beat_class])
    after["label"][is_beat] = np.where(readers > 0, readers, usual)
    flipped = after["beat"] != before["beat"]
    after["probability"][flipped] = patient.p_beat[marks.cluster[moving[flipped]]]

    changed = (flipped | (after["label"] != before["label"])) & _has_room(review, before, after)
    changed &= agree_with_spikes(review, before, after)
    before, after = before[changed], after[changed]
    allowed = _leaves_no_pause(review, before, after)
    return before[allowed], after[allowed]


def _moving(patient: PatientModel, has_preferred_code: Mask) -> tuple[Indexes, Classes]:
    """Return the marks that may get another class or label, and the class that each should have.

    For speed it chooses clusters first, then subgroups of those, and only then single marks.
    """
    marks, subgroups = patient.marks, patient.subgroups
    # Only what was learned moves a mark: an annotation file's label may differ from ours from the start.
    changes = [np.abs(process.probability - process.prior) for process in patient.processes]
    has_learned = np.max(changes, axis=0) > LEAST_LEARNED
    may_be_relabelled = has_preferred_code | (subgroups.cluster_changed > 0)
    clusters = np.flatnonzero(has_learned | may_be_relabelled)

    # A row for each of `clusters`, and a column for each of its subgroups: CLASS_COUNT × context + class.
    # `targets` is the class that a subgroup's marks should have, and `current` the one that they have.
    targets = _target_classes(patient.p_beat[clusters], patient.p_class[:, clusters]).reshape(-1, PER_CLUSTER)
    current = np.arange(PER_CLUSTER) % CLASS_COUNT
    targets[patient.awaiting_second_answer[clusters]] = current
    # An N beat may keep its class and still get another label, such as L.
    may_change = (targets != current) | (may_be_relabelled[clusters, None] & (current == NORMAL))
    rows, columns = np.nonzero(may_change & (subgroups.followers.reshape(-1, PER_CLUSTER)[clusters] > 0))
    chosen = PER_CLUSTER * clusters[rows] + columns  # the subgroups' numbers, in rising order

    members = subgroups.members(chosen)
    members = members[marks.may_follow[members]]
    target = targets[rows, columns][
        np.searchsorted(chosen, subgroups.of(members))
    ]  # that of each one's subgroup
    cluster = marks.cluster[members]
    is_moving = np.where(
        target != marks.current_class[members],
        has_learned[cluster] | marks.has_changed(members),
        has_preferred_code[cluster] | (marks.code[members] != marks.first_code[members]),
    )
    return members[is_moving], target[is_moving]


def _target_classes(p_beat: Probabilities, p_class: Probabilities) -> Classes:
    """Return cluster contexts × current classes: the class that such a mark should have.

    That is the likeliest class if it leads by MARGIN, or if the rhythm forbids the current one.
    Row CONTEXT_COUNT × cluster + context is for a cluster's marks in one rhythm context. So the slice
    `[context::CONTEXT_COUNT]` takes that context's row of every cluster.
    """
    best = np.column_stack([likeliest(in_context(p_class, context)) for context in CONTEXTS]).ravel()
    rows, current = np.arange(len(best)), np.arange(CLASS_COUNT, dtype=np.uint8)
    # Each row's context is taken as certain. A doubt is the probability that a class is wrong there.
    rhythm_as_shown = np.tile(np.eye(CONTEXT_COUNT, dtype=np.float32), len(p_beat))
    doubts = class_doubts(p_beat, p_class, rhythm_as_shown)
    p_beat = np.repeat(p_beat, CONTEXT_COUNT)[:, None]
    takes_best = doubts - doubts[rows, best][:, None] > MARGIN
    takes_best[IN_FIBRILLATION::CONTEXT_COUNT, SUPRAVENTRICULAR] = True  # no S in AF
    takes_best[IN_SVT::CONTEXT_COUNT, NORMAL] = True  # no N in an SVT
    target = np.where(takes_best, best[:, None], current)
    # A ghost becomes a beat, or a beat a ghost, only if that too leads by MARGIN.
    target[:, GHOST] = np.where(p_beat[:, 0] > 0.5 + MARGIN / 2, best, GHOST)
    return np.where(p_beat < 0.5 - MARGIN / 2, np.uint8(GHOST), target)


def _preferred_codes(patient: PatientModel) -> Codes:
    """Return classes × clusters: the label that this reader gives to such a beat, or 0 if none is known.

    A class has several labels. The reader's last choice of S or A holds for all beats, and a choice of L, R
    or B for the beats of that shape.
    """
    marks, examples = patient.marks, patient.examples[patient.examples["new_code"] > 0]
    new, old = examples["new_code"], examples["old_code"]
    codes = np.zeros((len(CODES), len(marks.clusters)), np.uint8)
    if len(premature := new[labels.is_one_of(new, PREMATURE_SYMBOLS)]):
        codes[SUPRAVENTRICULAR] = premature[-1]
    # N in place of L, R or B denies a block. N in place of S or V says nothing about one.
    is_about_block = labels.is_one_of(new, labels.BUNDLE_BRANCH_BLOCK)
    is_about_block |= (new == labels.NORMAL) & labels.is_one_of(old, labels.BUNDLE_BRANCH_BLOCK)
    shapes = marks.clusters["features"][:, SHAPE]
    for example in examples[is_about_block][-200:]:
        is_alike = norms(shapes - shapes[marks.cluster[example["mark"]]]) < SAME_SHAPE
        codes[NORMAL, is_alike] = example["new_code"]
    return codes


def _has_room(review: Review, before: Table, after: Table) -> Mask:
    """Return False for each ghost that cannot become a beat, being in another's refractory period."""
    added, has_room = np.flatnonzero(after["beat"] & ~before["beat"]), np.ones(len(after), bool)
    if len(added):
        staying, room = _beats_after(review, after[~after["beat"]]), REFRACTORY_S * review.fs
        has_room[added] = ~is_near(after["sample"][added], staying, room)
        added = added[has_room[added]]
        has_room[added] = np.diff(after["sample"][added], prepend=-review.samples) > room
    return has_room


def _leaves_no_pause(review: Review, before: Table, after: Table) -> Mask:
    """Return False for each likely beat whose removal would leave a long interval, or no beat close by.

    A pacing spike or a T wave that was taken for a beat lies beside the real one, and may go. But deleting a
    few good beats must not empty a recording.
    """
    is_removed = before["beat"] & ~after["beat"]
    # Without a paced beat, its spike would be a failure to capture.
    is_likely = (before["probability"] > LIKELY_BEAT) | labels.is_one_of(before["label"], labels.PACED)
    if not (needs_check := is_removed & is_likely).any():
        return ~needs_check
    beats = _beats_after(review, after)
    if len(beats) < 2:
        return ~needs_check
    samples, rr = before["sample"].copy(), np.diff(beats)
    is_usual = rr[(np.searchsorted(beats, samples) - 1).clip(0, len(rr) - 1)] < LONG_RR * np.median(rr)
    return ~needs_check | (is_usual & is_near(samples, beats, NEIGHBOUR_S * review.fs))


def _beats_after(review: Review, changed: Table) -> Samples:
    """Return where the beats would be, if these MARK rows took the place of the review's."""
    marks, is_beat = review.marks, review.marks.beat.copy()
    is_beat[np.searchsorted(marks.sample, changed["sample"])] = changed["beat"]
    return marks.sample[is_beat]
