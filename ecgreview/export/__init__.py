"""Writes annotation files, tables and labelled subsets, and computes the figures of a report."""
