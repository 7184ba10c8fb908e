"""Turn raw ECG into ground truth. The names in `__all__` are the public API; the rest may change."""

from ecgreview.core.version import VERSION as __version__

__all__ = ["__version__"]
