"""Pangerc and Jager's detectors for ECG, for blood pressure, and for both together."""
