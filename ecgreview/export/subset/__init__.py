"""Plans and writes a labelled subset of many recordings."""
