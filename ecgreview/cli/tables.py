"""Prints aligned tables on the terminal."""

import math
from collections.abc import Iterable, Sequence


def percent(share: float) -> str:
    return "n/a" if math.isnan(share) else f"{100 * share:.2f}"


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
