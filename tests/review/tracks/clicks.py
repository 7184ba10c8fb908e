"""A track that the program does not have, of clicks on a lead: the one module that it takes to add one."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.points import PointColumns
from ecgreview.review.decision import Decision
from ecgreview.review.tracks.geometry import Points
from ecgreview.review.tracks.track import Drawn, Source, Track

CLICK = np.dtype([("sample", "<i8"), ("lead", "u1")])


def _in_wfdb(tracks, below):
    clicks = tracks[CLICKS]
    return Annotations.merge([below, Annotations.of(clicks.sample, labels.CODE["|"], chan=clicks.lead)])


CLICKS = Track(
    "clicks",
    Points(CLICK, PointColumns),
    Source.MACHINE,
    _in_wfdb,
    in_table=True,
    on_strip=Drawn.TICKS,
    colour="wrong",
)


def clicks(*rows):
    return np.array(list(rows), CLICK)


def exchange(removed, added):
    return Decision("click", 0, 1, CLICKS.change(removed, added))
