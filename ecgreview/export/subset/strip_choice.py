"""Chooses a subset's strips. The same recordings, strategy and seed give the same plan."""

from collections.abc import Iterable

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.consensus.questions import doubt_of
from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.core.vocabulary import BEAT_LABELS
from ecgreview.export.subset.plan import Entry, SubsetPlan
from ecgreview.review.bad_signal import lost_signal
from ecgreview.rhythm.episodes import SINUS_RHYTHM, spans_of, standard_name

STRATEGIES = {
    "random": "every strip has the same chance",
    "disagreement": "where the detectors disagree most",
    "noisy": "where the most leads are noisy",
    "rare": "beats of the rarest shapes",
    "stratified": "evenly over recordings, then rates, then hours",
}
_CAPPED = ("disagreement", "noisy")
_RATES_BPM = (50, 70, 90, 120)


def make_plan(
    sources: Iterable[tuple[Workspace, Analysis]],
    strategy: str | dict[str, int],
    count: int,
    seconds: float,
    seed: int,
) -> SubsetPlan:
    """Return a plan of the `count` best strips by `strategy`, each `seconds` long.

    Strips lie on a grid, so none overlap. Only each recording's best are kept in memory meanwhile.
    In place of a strategy, it takes the quotas of `quotas_in`.
    """
    if not isinstance(strategy, str):
        return _plan_by_quotas(sources, strategy, seconds, seed)
    rng, offers, entries = np.random.default_rng(seed), [], list[Entry]()
    for workspace, analysis in sources:
        length, edges, is_usable = _grid(workspace, analysis, seconds)
        lots = rng.random(len(edges) - 1)
        usable = np.flatnonzero(is_usable)
        worth = _worth(strategy, workspace, analysis, edges, lots, usable)
        for turn, cell in enumerate(usable[np.lexsort((lots[usable], -worth[usable]))[:count]].tolist()):
            offers.append(
                (turn, -worth[cell], lots[cell], len(entries), (cell * length, (cell + 1) * length))
            )
        entries.append(_empty_entry(workspace))
    if not offers:
        raise EcgReviewError(f"no recording has {seconds:g} s of signal")
    # The worst recording would take every strip. It gets about twice its share, and at most half.
    most = -(-count // max(len(entries) // 2, min(len(entries), 2))) if strategy in _CAPPED else count
    offers.sort(key=lambda offer: (offer[0] // most, *offer[1:]))
    for *_, number, strip in sorted(offers[:count], key=lambda offer: offer[3:]):
        entries[number].strips.append(strip)
    return SubsetPlan(strategy, seed, [entry for entry in entries if entry.strips]).dealt_by_recording()


def quotas_in(text: str) -> dict[str, int]:
    """Understand "AF=200,V=200". A name is a beat's label if it is one, and otherwise a rhythm."""
    quotas = {}
    for name, _, count in (part.partition("=") for part in text.split(",")):
        symbol = (
            name.strip() if name.strip() in BEAT_LABELS else standard_name(name) and f"({standard_name(name)}"
        )
        if not symbol or not count.strip().isdecimal() or not int(count):
            raise EcgReviewError(f"“{name}={count}” is no rhythm or label with a count, as in AF=200,V=200")
        quotas[symbol] = int(count)
    return quotas


def _plan_by_quotas(
    sources: Iterable[tuple[Workspace, Analysis]], quotas: dict[str, int], seconds: float, seed: int
) -> SubsetPlan:
    """Return a plan with so many strips of each proposed rhythm or label, or as many as there are.

    The recordings give their strips in turn, so that no patient has all of one kind.
    """
    rng, entries = np.random.default_rng(seed), list[Entry]()
    offers: dict[str, list] = {name: [] for name in quotas}
    for workspace, analysis in sources:
        length, edges, is_usable = _grid(workspace, analysis, seconds)
        for name, own in offers.items():
            cells = rng.permutation(np.flatnonzero(is_usable & _holding(analysis, name, edges)))
            for turn, cell in enumerate(cells[: sum(quotas.values())].tolist()):
                own.append((turn, rng.random(), len(entries), (cell * length, (cell + 1) * length)))
        entries.append(_empty_entry(workspace))
    taken, found = set[tuple[int, tuple[int, int]]](), {}
    for name in sorted(quotas, key=lambda name: len(offers[name])):  # the rarest chooses first
        chosen = [offer[2:] for offer in sorted(offers[name]) if offer[2:] not in taken][: quotas[name]]
        found[name] = len(chosen)
        taken.update(chosen)
    if not taken:
        raise EcgReviewError("no recording has a strip of the wanted rhythms or labels")
    for number, strip in sorted(taken):
        entries[number].strips.append(strip)
    strategy = "as proposed by the machine, " + ", ".join(
        f"{found[name]} with {name.lstrip('(')}" for name in quotas
    )
    return SubsetPlan(strategy, seed, [entry for entry in entries if entry.strips]).dealt_by_recording()


def _grid(workspace: Workspace, analysis: Analysis, seconds: float) -> tuple[int, Array, Array]:
    """Return the strips' length and edges, and which of them have signal for more than half of it."""
    length = max(workspace.recording.samples_in(seconds), 1)
    edges = np.arange(0, workspace.recording.samples + 1, length)
    return length, edges, np.diff(lost_signal(analysis).total_before(edges)) < length / 2


def _empty_entry(workspace: Workspace) -> Entry:
    recording = workspace.recording
    return Entry(recording.path, workspace.folder, recording.options, recording.fingerprint, [])


def _holding(analysis: Analysis, name: str, edges: Array) -> Array:
    """Return which strips hold a beat of a label, or are half in a rhythm, or hold half of its episode."""
    if not name.startswith("("):
        beats = analysis.consensus()
        return np.diff(np.searchsorted(beats.sample[beats.code == labels.CODE[name]], edges)) > 0
    spans = spans_of(analysis.episodes, name[1:])
    if name[1:] == SINUS_RHYTHM:
        spans = Spans.one(0, edges[-1]) - Spans(analysis.episodes["start"], analysis.episodes["stop"])
    middles = np.diff(np.searchsorted((spans.starts + spans.stops) // 2, edges))
    return (2 * np.diff(spans.total_before(edges)) >= np.diff(edges)) | (middles > 0)


def _worth(
    strategy: str, workspace: Workspace, analysis: Analysis, edges: Array, lots: Array, usable: Array
) -> Array:
    """Return each strip's score under the strategy, comparable between recordings. `lots` break ties."""
    candidates, cell = analysis.candidates, np.searchsorted(edges, analysis.sample, "right") - 1

    def total(values: Array) -> Array:
        return np.bincount(cell, values, len(edges))[:-1]

    if strategy == "disagreement":
        share = np.bitwise_count(candidates["seen"]) / len(analysis.detectors)
        return total(np.minimum(share, 1 - share) + doubt_of(candidates["probability"], candidates["beat"]))
    if strategy == "noisy":
        leads = (analysis.quality[analysis.quality["channel"] == lead] for lead in analysis.plan.leads)
        shares = [
            np.diff(Spans(of_lead["start"], of_lead["stop"]).total_before(edges)) / np.diff(edges)
            for of_lead in leads
        ]
        return np.mean(shares, axis=0) if shares else np.zeros_like(lots)
    if strategy == "rare":
        return _rarity(analysis, cell, lots)
    if strategy == "stratified":
        rates = np.digitize(total(candidates["beat"]) * 60 * analysis.fs / np.diff(edges), _RATES_BPM)
        hours, worth = edges[:-1] // round(3600 * analysis.fs), np.zeros(len(lots))
        in_hour = _turns((rates * (1 << 20) + hours)[usable], lots[usable])
        in_rate = _turns(rates[usable], in_hour + lots[usable])
        worth[usable] = -_turns(np.zeros_like(usable), in_rate + lots[usable])
        return worth
    return np.zeros_like(lots)


def _rarity(analysis: Analysis, cell: Array, lots: Array) -> Array:
    """Score strips by their rarest template, so that each rare one gets a strip before any gets a second."""
    # Artefacts are rare shapes too, so only sure beats count.
    known = (analysis.templates >= 0) & (analysis.candidates["probability"] > 0.9) & (cell < len(lots))
    templates, cell, worth = analysis.templates[known], cell[known], np.full(len(lots), -np.inf)
    share = np.bincount(templates)[templates] / max(len(templates), 1)
    np.maximum.at(worth, cell, -np.log(share) - 4 * _turns(templates, lots[cell]))
    return worth


def _turns(groups: Array, keys: Array) -> Array:
    """Return each item's rank within its group, from 0, by rising key."""
    order, turns = np.lexsort((keys, groups)), np.empty(len(keys), int)
    turns[order] = np.arange(len(keys)) - np.searchsorted(groups[order], groups[order])
    return turns
