"""Starts Qt and shows the main window."""
