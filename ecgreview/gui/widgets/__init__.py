"""Widgets and drawing helpers that the strip, the panels and the report share."""
