"""Reads EDF, EDF+ and BDF files."""
