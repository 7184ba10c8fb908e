"""Opens the window from a script or a notebook. Qt is loaded only when that is called."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.api.analysing import Reviewed, reviewed_of
from ecgreview.core.annotations import Annotations
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.labels import BEAT_NAMES, CODE, NORMAL
from ecgreview.core.recording import Recording
from ecgreview.gui.app.launch import prepare_qt
from ecgreview.gui.model.request import Request


def show(
    recording: Recording,
    beats: ArrayLike | None = None,
    *,
    labels: Sequence[str] | None = None,
    out: str | Path | None = None,
) -> Reviewed:
    """Open the window on a recording, wait until it is closed, and return the reviewed beats.

    Decisions are saved as ever, so a second call goes on where the first ended.

    Args:
        recording: What `open_recording` or `from_array` returned.
        beats: Sample numbers to start from. By default the review starts from the consensus.
        labels: A WFDB symbol for each of `beats`. By default all are "N".
        out: The folder for the analysis and the review. By default they go beside the recording.

    Returns:
        The review as it stood when the window was closed.

    Raises:
        EcgReviewError: There is no display, the beats do not fit, or a file cannot be read or written.

    Example:
        >>> recording = ecgreview.open_recording("holter")
        >>> reviewed = ecgreview.show(recording, [350, 640, 930], out="out")  # doctest: +SKIP
    """
    start_from = None if beats is None else _annotations(recording, beats, labels)
    request = Request(recording, Path(out) if out else None, start_from=start_from, options=recording.options)
    prepare_qt(for_picture=False)
    from ecgreview.gui.app.application import run_until_closed

    return reviewed_of(run_until_closed(request))


def _annotations(recording: Recording, beats: ArrayLike, labels: Sequence[str] | None) -> Annotations:
    try:
        samples = np.asarray(beats, float)
    except (TypeError, ValueError):
        samples = np.array(np.nan)
    if samples.ndim != 1 or not ((samples >= 0) & (samples < recording.samples) & (samples % 1 == 0)).all():
        raise EcgReviewError(f"beats must be a list of whole sample numbers below {recording.samples}")
    if labels is not None and (len(labels) != len(samples) or not set(labels) <= set(BEAT_NAMES)):
        raise EcgReviewError(f"labels must give each beat one of {' '.join(BEAT_NAMES)}")
    return Annotations.of(samples, NORMAL if labels is None else [CODE[symbol] for symbol in labels])
