"""Beat detectors: one file per published method, and what they have in common."""
