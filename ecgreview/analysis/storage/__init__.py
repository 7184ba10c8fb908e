"""Writes and reads the analysis file, and decides where a recording's files go."""
