"""Filters and running statistics that the detectors share."""
