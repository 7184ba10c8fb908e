"""Deals the patients of a subset into train, validation and test."""

from collections.abc import Hashable, Sequence

import numpy as np

SPLITS = {"train": 0.7, "validation": 0.15, "test": 0.15}


def dealt(owners: Sequence[Hashable], seed: int) -> list[tuple[int, str]]:
    """Return for each recording its patient's number, from 1, and that patient's split."""
    numbers = {owner: number for number, owner in enumerate(dict.fromkeys(owners))}
    held = [
        max(round(SPLITS[name] * len(numbers)), 1 if len(numbers) >= least else 0)
        for name, least in (("validation", 3), ("test", 2))
    ]
    splits = np.random.default_rng(seed).permutation(
        np.repeat(list(SPLITS), [len(numbers) - sum(held), *held])
    )
    return [(numbers[owner] + 1, str(splits[numbers[owner]])) for owner in owners]
