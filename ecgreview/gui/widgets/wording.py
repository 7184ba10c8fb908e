"""Counts in words."""


def counted(count: int, noun: str) -> str:
    """Such as "1 beat" or "1,200 beats"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def errors_text(errors: float) -> str:
    """Return the expected missed, extra and wrongly labelled beats in words, to two digits."""
    if errors < 0.5:
        return "under 1 error left"
    rounded = int(float(f"{max(errors, 1):.2g}") + 0.5)
    return f"about {counted(rounded, 'error')} left"
