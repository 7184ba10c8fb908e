"""Tells whether a widget can really be seen."""

from PyQt6.QtWidgets import QWidget


def is_in_sight(widget: QWidget) -> bool:
    """False also behind another dock's tab, where Qt's `isVisible` is still true."""
    return not widget.visibleRegion().isEmpty()
