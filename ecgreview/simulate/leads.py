"""Project the heart's dipole, and noise at the electrodes, onto the twelve standard leads."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError

STANDARD = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_MOST_USEFUL_FIRST = ("II", "V1", "V5", "I", "V2", "aVF", "V3", "V4", "V6", "III", "aVL", "aVR")

# Dower's lead vectors for I, II and V1 to V6. The axes point left, down and back.
_DOWER = np.array(
    [
        [0.632, -0.235, 0.059],
        [0.235, 1.066, -0.132],
        [-0.515, 0.157, -0.917],
        [0.044, 0.164, -1.387],
        [0.882, 0.098, -1.277],
        [1.213, 0.127, -0.601],
        [1.125, 0.127, -0.086],
        [0.831, 0.076, 0.230],
    ]
)
INDEPENDENT = len(_DOWER)

# The six limb leads from I and II, after Einthoven and Goldberger.
_LIMBS = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]])
_FROM_INDEPENDENT = np.block([[_LIMBS, np.zeros((6, 6))], [np.zeros((6, 2)), np.eye(6)]])


class Leads:
    """The `count` most useful leads, in their standard order."""

    def __init__(self, count: int) -> None:
        if not 1 <= count <= len(STANDARD):
            raise EcgReviewError(f"A simulated recording has 1 to {len(STANDARD)} leads, not {count}.")
        self.names = [name for name in STANDARD if name in _MOST_USEFUL_FIRST[:count]]
        self._mix = _FROM_INDEPENDENT[[STANDARD.index(name) for name in self.names]]

    def __len__(self) -> int:
        return len(self.names)

    def of_dipole(self, dipole: Array) -> Array:
        """Return leads × samples from the dipole's three rows: left, down and back."""
        return self.of_independent(_DOWER @ dipole)

    def of_independent(self, rows: Array) -> Array:
        """Return leads × samples from rows for I, II and V1 to V6, so that noise too keeps III = II − I."""
        return (self._mix @ rows).astype(np.float32)
