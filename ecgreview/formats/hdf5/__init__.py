"""Reads recordings stored in HDF5 files."""
