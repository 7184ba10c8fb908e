"""Prepare a channel for the detectors: resample it, fill its gaps, normalise it and find bare noise."""
