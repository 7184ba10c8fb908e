"""Defines the types and helpers that all other packages share: recordings, annotations, spans, errors."""
