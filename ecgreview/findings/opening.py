"""Drafts the sentences that open a report: the main rhythm, the rates, and what was and was not found."""

import math

from ecgreview.core.clock import duration
from ecgreview.core.wording import counted, listed, share
from ecgreview.findings import kinds
from ecgreview.findings.judging import Judgement, rhythm_of
from ecgreview.findings.moments import usual_rhythm
from ecgreview.findings.summary import Summary
from ecgreview.review.starting import origin_of
from ecgreview.rhythm.episodes import (
    ASYSTOLE,
    ATRIAL,
    BLOCKS,
    IVR,
    SINUS,
    SVT,
    VENTRICULAR_FLUTTER,
    VT,
    short_name,
)
from ecgreview.rhythm.patterns import YIELDING


def draft_opening(judgement: Judgement, summary: Summary) -> str:
    if not summary.whole.intervals:
        rhythm = ["No heart rate could be measured."]
    else:
        rhythm = [_main_rhythm(judgement, summary), _rates(summary)]
    sentences = [*rhythm, *_episodes(summary), *_pauses(judgement, summary), *_ectopy(summary)]
    if summary.doubtful:
        sentences.append(f"Not counted: {counted(len(summary.doubtful), 'doubtful finding')}.")
    if summary.whole.intervals and (absent := _absent(judgement, summary)):
        sentences.append(f"No {listed(absent, 'or')} was found in the analysable time.")
    return " ".join(sentences)


def _main_rhythm(judgement: Judgement, summary: Summary) -> str:
    review = judgement.review
    usable = review.covered - judgement.unjudged
    others = review.rhythms.without(*SINUS).within(usable)
    samples = {short_name(name): others.named(name).total for name in others.names}
    rest = usable - others.extent
    is_named = not origin_of(review) or review.rhythms  # a bare list of beats says nothing of the rhythm
    usual = usual_rhythm(summary.series.label[rest.holding(summary.series.sample)])
    samples[usual] = samples.get(usual, 0) + rest.total
    main = max(samples, key=samples.__getitem__)
    analysable = f"the {duration(summary.whole.usable_s)} that could be analysed"
    if not is_named:
        return f"The beats are those of an annotation file, which names no rhythm, in {analysable}."
    part = "" if samples[main] == usable.total else f"{share(samples[main], usable.total)} of "
    return f"The main rhythm is {main}, for {part or 'all of '}{analysable}."


def _rates(summary: Summary) -> str:
    words, whole = f"The mean rate is {summary.whole.mean:.0f} bpm", summary.whole
    slowest, fastest = (summary.printed[kind].worst for kind in (kinds.SLOWEST_SINUS, kinds.FASTEST_SINUS))
    if slowest and fastest:
        return f"{words}; the sinus rate ranges from {slowest.bpm:.0f} to {fastest.measure}."
    return (
        f"{words}."
        if math.isnan(whole.slowest)
        else f"{words}, from {whole.slowest:.0f} to {whole.fastest:.0f}."
    )


def _episodes(summary: Summary) -> list[str]:
    sentences = []
    for rhythm, kind in kinds.EPISODES.items():
        if rhythm not in YIELDING and (longest := (found := summary.printed[kind]).worst):
            total = duration(found.spans.total / found.fs)
            lengths = f"of {total}" if len(found) == 1 else f"({total} in all, the longest {longest.measure})"
            sentences.append(f"{kind.one}: {counted(len(found), 'episode')} {lengths}.")
    return sentences


def _pauses(judgement: Judgement, summary: Summary) -> list[str]:
    pauses = summary.printed[kinds.PAUSE]
    if not (longest := pauses.worst):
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
        if beats:
            runs = summary.printed[kind]
            words = f"{counted(beats, f'{origin} beat')} ({share(beats, whole.beats)})"
            if longest := runs.worst:
                which = "of" if len(runs) == 1 else "the longest"
                words += (
                    f", with {counted(len(runs), 'run')}{',' * (len(runs) > 1)} {which} {longest.measure}"
                )
            sentences.append(f"{words}.")
    return sentences


def _absent(judgement: Judgement, summary: Summary) -> list[str]:
    """Name what a referring doctor asks about, if there is none of it, not even in doubt."""
    present = {finding.kind.rhythm for finding in summary.episodes} | set(map(rhythm_of, summary.doubtful))
    for kind, rhythm in (
        (kinds.PAUSE, ASYSTOLE),
        (kinds.STANDSTILL, ASYSTOLE),
        (kinds.V_RUN, VT),
        (kinds.S_RUN, SVT),
    ):
        if len(summary.printed[kind]):
            present.add(rhythm)
    asked = {
        "atrial fibrillation": ATRIAL,
        "second- or third-degree block": BLOCKS,
        f"pause of {judgement.clinic.pause_s:g} s or more": (ASYSTOLE,),
        "supraventricular run": (SVT,),
        "ventricular run": (VT, IVR, VENTRICULAR_FLUTTER),
    }
    if origin_of(judgement.review):  # nobody has looked for what the file does not mark
        asked = {name: rhythms for name, rhythms in asked.items() if rhythms == (ASYSTOLE,)}
    return [name for name, rhythms in asked.items() if not present.intersection(rhythms)]
