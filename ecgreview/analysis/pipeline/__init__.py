"""Computes the beats, quality, shapes and labels of one chunk of a recording."""
