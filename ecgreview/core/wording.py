"""Counts, shares and lists in words."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Such as "1 beat" or "1,200 beats"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def share(part: float, whole: float) -> str:
    """A percentage that is never rounded to 0% or 100%."""
    if not whole:
        return "n/a"
    if part in (0, whole):
        return f"{part / whole:.0%}"
    return "<0.1%" if part < 0.001 * whole else f"{min(part / whole, 0.999):.1%}"


def errors_text(errors: float) -> str:
    """Return the expected missed, extra and wrongly labelled beats in words, to two digits."""
    if errors < 0.5:
        return "under 1 error left"
    rounded = int(float(f"{max(errors, 1):.2g}") + 0.5)
    return f"about {counted(rounded, 'error')} left"
