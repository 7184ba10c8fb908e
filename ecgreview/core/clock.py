"""Formats seconds as a time such as `1:05:12`, and parses such times."""

import re
from datetime import date, datetime, timedelta

UNDATED = date(100, 1, 1)  # the first day of a recording that states a time of day and no date


def has_date(moment: datetime) -> bool:
    return moment.year != UNDATED.year


def day_text(moment: datetime) -> str:
    """Return "3 Mar", or without a date "day 2"."""
    return (
        f"{moment.day} {moment:%b}"
        if has_date(moment)
        else f"day {(moment.date() - UNDATED + timedelta(1)).days}"
    )


def format_time(seconds: float, decimals: int = 0) -> str:
    """Format seconds as `05:12`, `1:05:12`, or `2d 01:05:12` beyond a day."""
    scale = 10**decimals
    whole, fraction = divmod(int(max(seconds, 0) * scale + 1e-6), scale)
    minutes, second = divmod(whole, 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    head = f"{days}d {hour:02}:" if days else f"{hour}:" if hour else ""
    return f"{head}{minute:02}:{second:02}" + (f".{fraction:0{decimals}}" if decimals else "")


def parse_time(text: str) -> float | None:
    """Return the seconds in `312`, `5:12.5`, `1:05:12` or `2d 1:05:12`, or None for any other text."""
    match = re.fullmatch(r"(?:(\d{1,3}) *d *)?((?:\d{1,9}:){0,2}\d{1,9}(?:[.,]\d*)?)?", text.strip())
    if not match or not any(match.groups()):
        return None
    seconds = 0.0
    for part in (match[2] or "0").replace(",", ".").split(":"):
        seconds = 60 * seconds + float(part)
    return 86400 * int(match[1] or 0) + seconds


def length_text(seconds: float) -> str:
    """Return a duration to about two digits, such as "45 s", "12 min" or "3.5 h"."""
    if seconds < 120:
        return f"{seconds:.0f} s" if seconds >= 1 else "under 1 s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def duration(seconds: float) -> str:
    """Return a length as a report states it, such as "3 min 30 s"."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours} h {minute} min" if hours else f"{minute} min {second} s" if minute else f"{second} s"
