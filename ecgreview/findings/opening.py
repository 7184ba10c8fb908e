"""Drafts the sentences that open a report: the main rhythm, the rates, and what was and was not found."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ecgreview.core.clock import duration
from ecgreview.core.spans import Spans
from ecgreview.core.wording import counted, listed, share
from ecgreview.findings import kinds
from ecgreview.findings.diary.symptoms import diary_sentences
from ecgreview.findings.judging import Judgement, rhythm_of
from ecgreview.findings.summary import Summary
from ecgreview.review.starting import origin_of
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    ATRIAL,
    BLOCKS,
    GRAVE,
    IVR,
    SINUS,
    SVT,
    VENTRICULAR_FLUTTER,
    VT,
    short_name,
)
from ecgreview.rhythm.patterns import YIELDING


def draft_opening(judgement: Judgement, summary: Summary) -> str:
    """Return a few short paragraphs, each on a line. A grave rhythm comes before all else."""
    is_measured = summary.whole.intervals > 0
    rhythm = (
        [*_main_rhythm(judgement, summary), _rates(summary)]
        if is_measured
        else ["No rate could be measured."]
    )
    rest = [f"Not counted: {counted(len(summary.doubtful), 'doubtful finding')}."] if summary.doubtful else []
    rest += _not_judged(summary)
    if is_measured and (absent := _absent(judgement, summary)):
        rest.append(f"No {listed(absent, 'or')} was found in the analysable time.")
    others = [rhythm for rhythm in kinds.EPISODES if rhythm not in (*GRAVE, *YIELDING)]
    paragraphs = (
        _episodes(summary, GRAVE),
        [*rhythm, *_episodes(summary, others)],
        _pacing(summary),
        [*_pauses(judgement, summary), *_ectopy(summary)],
        judgement.measures.sentences(),
        rest,
        diary_sentences(summary.symptoms),
    )
    return "\n".join(" ".join(sentences) for sentences in paragraphs if sentences)


def limits(summary: Summary) -> list[str]:
    """Say where the figures fall short. The draft says so too, but a reader may have replaced it."""
    ranges = [
        f"The count of {counted(found.beats, f'{origin} beat')} is uncertain: there may be {found.words}."
        for origin, found in summary.uncertain.items()
    ]
    return [*ranges, *_not_judged(summary)]


def pacing_text(summary: Summary) -> str:
    paced = share(summary.paced.total, round(summary.whole.usable_s * summary.series.fs))
    return f"Under pacing ({paced} of the analysable time), AV block was not judged, and AF may be missed."


def _not_judged(summary: Summary) -> list[str]:
    sentences = [pacing_text(summary)] if summary.paced else []
    if summary.unsure_beats:
        sentences.append(
            f"A reader could not tell {counted(summary.unsure_beats, 'beat')}, whose labels are unchecked."
        )
    return sentences


def _main_rhythm(judgement: Judgement, summary: Summary) -> list[str]:
    review = judgement.review
    if origin_of(review) and not review.rhythms:  # a bare list of beats says nothing of the rhythm
        return []
    judged = (review.covered - judgement.unjudged) | review.rhythms.of_any_spelling(VENTRICULAR_FLUTTER)
    others = review.rhythms.without(*SINUS).within(judged)
    samples = Counter({short_name(name): others.named(name).total for name in others.names})
    rest = judged - others.extent
    # The interval before each paced beat is paced time too, even where most beats are the patient's own.
    beats, runs = summary.series.sample, Spans.where(summary.series.is_paced)
    paced = summary.paced | Spans(beats[np.maximum(runs.starts - 1, 0)], beats[runs.stops - 1])
    samples.update({"sinus rhythm": (rest - paced).total, "paced rhythm": (rest & paced).total})
    main, length = samples.most_common(1)[0]
    return [f"The main rhythm is {main} ({share(length, judged.total)} of the time that could be judged)."]


def _rates(summary: Summary) -> str:
    words, whole = f"The mean rate is {summary.whole.mean:.0f} bpm", summary.whole
    slowest, fastest = (summary.printed[kind].worst for kind in (kinds.SLOWEST_SINUS, kinds.FASTEST_SINUS))
    if slowest and fastest and (sinus := slowest.measure) == fastest.measure:
        return f"{words}." if words.endswith(f" {sinus}") else f"{words}; the sinus rate is {sinus}."
    if slowest and fastest:
        return f"{words}; the sinus rate ranges from {slowest.bpm:.0f} to {fastest.measure}."
    return (
        f"{words}."
        if math.isnan(whole.slowest)
        else f"{words}, from {whole.slowest:.0f} to {whole.fastest:.0f}."
    )


def _episodes(summary: Summary, rhythms: Iterable[str]) -> list[str]:
    sentences = []
    for kind in map(kinds.EPISODES.__getitem__, rhythms):
        if longest := (found := summary.printed[kind]).worst:
            total = duration(found.spans.total / found.fs)
            lengths = f"of {total}" if len(found) == 1 else f"({total} in all, the longest {longest.measure})"
            sentences.append(f"{kind.one}: {counted(len(found), 'episode')} {lengths}.")
    return sentences


def _pacing(summary: Summary) -> list[str]:
    pacing, beats, sentences = summary.pacing, summary.whole.beats, []
    if pacing.spikes and pacing.paced:
        shares = [f"{each.name.lower()} {share(n, beats)}" for each, n in pacing.beats.items() if each and n]
        sentences.append(f"Paced beats: {share(pacing.paced, beats)} ({', '.join(shares)}).")
    if worst := (failures := summary.printed[kinds.NO_CAPTURE]).worst:
        count = f"{len(failures):,} times, the longest with " if len(failures) > 1 else ""
        sentences.append(f"{kinds.NO_CAPTURE.one}: {count}{worst.measure}.")
    if longest := (pauses := summary.printed[kinds.PACED_PAUSE]).worst:
        sentences.append(
            f"{kinds.PACED_PAUSE.one}: {longest.measure}."
            if len(pauses) == 1
            else f"{kinds.PACED_PAUSE.many}: {len(pauses):,} of {pacing.pause_s:g} s or more, "
            f"the longest {longest.measure}."
        )
    return sentences


def _pauses(judgement: Judgement, summary: Summary) -> list[str]:
    pauses = summary.printed[kinds.PAUSE]
    is_told = np.isin(pauses.start, summary.printed[kinds.PACED_PAUSE].start).all()
    if is_told or not (longest := pauses.worst):
        return []
    if len(pauses) == 1:
        return [f"1 pause of {longest.measure}."]
    return [
        f"{len(pauses):,} pauses of {judgement.clinic.pause_s:g} s or more, the longest {longest.measure}."
    ]


def _ectopy(summary: Summary) -> list[str]:
    sentences, whole = [], summary.whole
    for origin, beats, kind in (
        ("ventricular", whole.ventricular, kinds.V_RUN),
        ("supraventricular", whole.supraventricular, kinds.S_RUN),
    ):
        uncertain = summary.uncertain.get(origin)
        if beats or uncertain:
            runs = summary.printed[kind]
            about = share(beats, whole.beats) + (f"; uncertain: {uncertain.words}" if uncertain else "")
            words = f"{counted(beats, f'{origin} beat')} ({about})"
            if longest := runs.worst:
                which = "of" if len(runs) == 1 else "the longest"
                words += (
                    f", with {counted(len(runs), 'run')}{',' * (len(runs) > 1)} {which} {longest.measure}"
                )
            sentences.append(f"{words}.")
    return sentences


def _absent(judgement: Judgement, summary: Summary) -> list[str]:
    """Name what a referring doctor asks about, if there is none of it, not even in doubt or under pacing."""
    present = {finding.kind.rhythm for finding in summary.episodes} | set(map(rhythm_of, summary.doubtful))
    present.update(rhythm for kind in kinds.ALSO if len(summary.printed[kind]) for rhythm in kinds.ALSO[kind])
    asked = {
        "atrial fibrillation": ATRIAL,
        "second- or third-degree block": BLOCKS,
        f"pause from {judgement.clinic.pause_s:g} s": (ASYSTOLE,),
        "supraventricular run": (SVT,),
        "ventricular run": (VT, IVR, VENTRICULAR_FLUTTER),
    }
    if summary.paced:  # a pacemaker fills in just where a block would show
        present.update(BLOCKS)
    if not summary.fibrillation_burden(summary.whole):
        present.update(ATRIAL)
    if origin_of(judgement.review):  # nobody has looked for what the file does not mark
        asked = {name: rhythms for name, rhythms in asked.items() if rhythms == (ASYSTOLE,)}
    return [name for name, rhythms in asked.items() if not present.intersection(rhythms)]
