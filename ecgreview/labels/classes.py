"""The five classes of beat, and the yes-or-no questions that tell them apart."""

from typing import TypeAlias

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array, Codes, Probabilities, Samples
from ecgreview.core.spans import Spans
from ecgreview.core.vocabulary import beat_symbols

NORMAL, SUPRAVENTRICULAR, VENTRICULAR, FUSION, PACED, UNCLASSIFIED = range(6)
SYMBOLS = tuple(beat_symbols(in_teaching=name) for name in "NSVF/")  # the machine gives each class's first
NAMES = ("N", "S", "V", "F", "paced")
CODES = np.array([labels.CODE[symbols[0]] for symbols in SYMBOLS], np.uint8)

# Nested dichotomies: is it a fusion beat? If not, is it paced? And so on. What is none of them is normal.
DICHOTOMIES = (FUSION, PACED, VENTRICULAR, SUPRAVENTRICULAR)
DICHOTOMY_NAMES = tuple(NAMES[number] for number in DICHOTOMIES)
CLEAR_FUSION = 0.9
# A beat's rhythm context limits its label: in atrial fibrillation no beat is S, and in an SVT none is N.
IN_SINUS, IN_FIBRILLATION, IN_SVT = CONTEXTS = range(3)

Classes: TypeAlias = Array  # numbers such as NORMAL
Contexts: TypeAlias = Array  # numbers such as IN_SINUS

_CLASS_OF_CODE = np.full(256, UNCLASSIFIED, np.uint8)
for _number, _symbols in enumerate(SYMBOLS):
    _CLASS_OF_CODE[[labels.CODE[symbol] for symbol in _symbols]] = _number


def class_of(codes: Codes) -> Classes:
    """Return the class of each of WFDB's codes."""
    return _CLASS_OF_CODE[codes]


def class_probabilities(p_yes: Probabilities) -> Probabilities:
    """Return classes × beats, from the probability of a yes to each of DICHOTOMIES."""
    probabilities, left = np.empty((len(SYMBOLS), p_yes.shape[1]), np.float32), np.ones(p_yes.shape[1])
    for number, yes in zip(DICHOTOMIES, p_yes, strict=True):
        probabilities[number], left = left * yes, left * (1 - yes)
    probabilities[NORMAL] = left
    return probabilities


def contexts_of(samples: Samples, fibrillation: Spans, svt: Spans) -> Contexts:
    """Return the context of each of the sorted samples."""
    contexts = np.full(len(samples), IN_SINUS, np.uint8)
    contexts[fibrillation.holding(samples)], contexts[svt.holding(samples)] = IN_FIBRILLATION, IN_SVT
    return contexts


def in_context(probabilities: Probabilities, context: int) -> Probabilities:
    """Return the probabilities in one of CONTEXTS, where S and N may be merged into one."""
    merged = probabilities.copy()
    if context != IN_SINUS:
        kept, gone = (NORMAL, SUPRAVENTRICULAR) if context == IN_FIBRILLATION else (SUPRAVENTRICULAR, NORMAL)
        merged[kept], merged[gone] = merged[kept] + merged[gone], 0
    return merged


def likeliest(probabilities: Probabilities) -> Classes:
    """Return each beat's class. Fusion shades into its two parents, so it is named only where it is clear."""
    others = probabilities.copy()
    others[FUSION] = -1
    return np.where(probabilities[FUSION] > CLEAR_FUSION, FUSION, others.argmax(axis=0)).astype(np.uint8)


def label_in_rhythm(probabilities: Probabilities, contexts: Contexts) -> Classes:
    """Like `likeliest`, given each beat's context."""
    return np.choose(contexts, [likeliest(in_context(probabilities, context)) for context in CONTEXTS])


def label_doubts(probabilities: Probabilities) -> Probabilities:
    """Return classes × beats, UNCLASSIFIED included: the chance that a label of that class is wrong.

    As in ANSI/AAMI EC57, no label counts as wrong on a fusion beat.
    """
    doubts = np.ones((UNCLASSIFIED + 1, probabilities.shape[1]), np.float32) - probabilities[FUSION]
    for number in (NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED):
        doubts[number] -= probabilities[number]
    return np.maximum(doubts, 0)
