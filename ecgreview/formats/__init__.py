"""Reading and writing files, one module a format."""

from ecgreview.formats.opening import find_recordings, open_recording

__all__ = ["find_recordings", "open_recording"]
