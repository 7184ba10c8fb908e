"""Fuse the detectors' marks into beats with probabilities, and list the doubtful places for review."""
