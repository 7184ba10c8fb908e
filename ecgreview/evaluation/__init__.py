"""Compares sets of beats: matching, scores, rankings, kinds of error, audits and agreement."""
