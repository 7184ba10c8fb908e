"""Reads and writes WFDB records and annotation files."""
