"""Votes into beats with probabilities, and doubts into questions."""
