"""Measures the shapes of beats, suggests their labels, and sorts look-alikes into templates."""
