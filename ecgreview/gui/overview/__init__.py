"""The band above the strip that shows the whole recording."""
