"""Filters and running statistics that the detectors share.

Filters are run by compiled loops or BLAS. Where a docstring compares their speed with
NumPy's or SciPy's, it was measured on ten minutes at 250 Hz in float32, on one core.

Importing numba is slow, so nothing that the window loads at launch may import a module of this package.
"""
