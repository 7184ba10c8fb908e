"""Measure each candidate beat for the network that scores it: shape, height, pulses and timing."""
