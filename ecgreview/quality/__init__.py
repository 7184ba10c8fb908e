"""Where a channel cannot be trusted: dropouts and noise."""
