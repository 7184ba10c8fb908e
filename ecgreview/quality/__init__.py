"""Find the stretches in which a channel has dropped out or is noisy."""
