"""Finds the two answers between which a mark is in doubt, and the other marks that share that doubt."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.classes import CHAIN, NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR
from ecgreview.review.teaching.items import GHOST
from ecgreview.review.teaching.patient import Patient

ANSWERS = np.array([NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED, GHOST])  # in the order of a sheet
ALIKE = 0.25  # the correlation from which an answer about one mark tells of another


def rivals_of(patient: Patient, items: Array) -> Array:
    """Return items × 2: the two likeliest of ANSWERS, in that order. What a mark shows is always one."""
    wrong = patient.doubts[patient.cell[items]][:, ANSWERS] - (patient.items.shown[items, None] == ANSWERS)
    return ANSWERS[np.sort(np.argsort(wrong, axis=1, kind="stable")[:, :2], axis=1)]


def sharing_rivals(patient: Patient, item: int, among: Array) -> Array:
    """Return those of `among` that are in doubt between the same two answers as `item`."""
    return among[(rivals_of(patient, among) == rivals_of(patient, np.array([item]))).all(axis=1)]


def crowd_of(patient: Patient, item: int) -> Array:
    """Return the open items that share an item's doubt, and that an answer about it tells of."""
    others = sharing_rivals(patient, item, np.flatnonzero(patient.items.is_open))
    return np.union1d(others[are_alike(patient, np.array([item]), others)[0]], [item])


def are_alike(patient: Patient, items: Array, others: Array) -> Array:
    """Return items × others. All of both must have the same rivals."""
    later = int(rivals_of(patient, items[:1])[0, 1])
    process = patient.is_beat if later == GHOST else patient.chain[CHAIN.index(later)]
    crowds, place = np.unique(patient.items.crowd[others], return_inverse=True)
    return process.correlation(patient.items.crowd[items], crowds)[:, place] > ALIKE


def first_of_each_crowd(patient: Patient, items: Array) -> Array:
    """Return a mask of the items that are like no earlier one."""
    is_first, rivals = np.ones(len(items), bool), rivals_of(patient, items)
    for pair in np.unique(rivals, axis=0):
        rows = np.flatnonzero((rivals == pair).all(axis=1))
        is_first[rows] = ~np.tril(are_alike(patient, items[rows], items[rows]), -1).any(axis=1)
    return is_first
