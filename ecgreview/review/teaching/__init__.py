"""Learns a patient from the reader's decisions, and works out what follows from them."""
