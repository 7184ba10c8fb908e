"""Chooses what to ask the reader next."""
