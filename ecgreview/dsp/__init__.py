"""Filters and running statistics that the detectors share.

Filters are designed with scipy.signal, and run by compiled loops or BLAS. Where a docstring compares speed
with NumPy's or SciPy's, it was measured on ten minutes at 250 Hz in float32, on one core.

Importing numba or scipy.signal is slow (the latter takes 0.7 s and 47 MB), so nothing that the window loads
at launch may import a module of this package.
"""
