"""Reads recordings stored as delimited text."""
