"""Reads ISHNE Holter files and their annotations."""
