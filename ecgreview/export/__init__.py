"""Writes annotation files, tables and labelled subsets."""
