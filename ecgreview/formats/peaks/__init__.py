"""Reads lists of peaks: from tables, from printed arrays, and from MATLAB's and NumPy's files."""
