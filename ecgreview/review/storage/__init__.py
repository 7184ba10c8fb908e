"""Reads and writes the review file, and recovers a damaged one."""
