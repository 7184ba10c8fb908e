"""`Signal` is pyqtSignal with a looser type, as its stub wrongly requires the optional `arguments`."""

from collections.abc import Callable
from typing import cast

from PyQt6.QtCore import pyqtSignal

Signal = cast(Callable[..., pyqtSignal], pyqtSignal)
