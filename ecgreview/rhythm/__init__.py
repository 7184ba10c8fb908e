"""Rhythms that last longer than one beat."""
