"""pyqtSignal, past a type stub that takes its optional `arguments` for required."""

from collections.abc import Callable
from typing import cast

from PyQt6.QtCore import pyqtSignal

Signal = cast(Callable[..., pyqtSignal], pyqtSignal)
