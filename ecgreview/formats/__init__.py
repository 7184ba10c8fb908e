"""Reads and writes recordings and annotation files, with one subpackage for each format."""

from ecgreview.formats.opening import find_recordings, open_recording

__all__ = ["find_recordings", "open_recording"]
