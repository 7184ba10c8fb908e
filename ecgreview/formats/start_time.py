"""Parses the start that a header states. A recording is usable without one, so a bad one is no error."""

from contextlib import suppress
from datetime import datetime

DIGITS_ONLY = "%Y%m%d%H%M%S"


def time_or_none(stated: str, *patterns: str) -> datetime | None:
    """Return the time by the first of strptime's patterns that fits."""
    for pattern in patterns:
        with suppress(ValueError):
            return datetime.strptime(stated, pattern)
    return None
