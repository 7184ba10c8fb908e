"""Beats against other beats: matching, scores, rankings, kinds of error, audits and agreement."""
