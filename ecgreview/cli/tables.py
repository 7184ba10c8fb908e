"""Prints aligned tables and JSON on the terminal."""

import json
import math
from collections.abc import Iterable, Sequence


def percent(share: float) -> str:
    """Format a share. One just short of all is never shown as 100."""
    return "n/a" if math.isnan(share) else f"{100 * (min(share, 0.9999) if share < 1 else share):.2f}"


def print_json(content: object) -> None:
    """Print JSON, with null for NaN."""
    print(json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=1))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, the first column set left and the others right.

    It is never wrapped or cut, so that it can be piped.
    """
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
    for name, *cells in lines:
        print(
            name.ljust(first),
            *(cell.rjust(width) for cell, width in zip(cells, others, strict=True)),
            sep="  ",
        )
