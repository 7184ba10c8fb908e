"""The Full disclosure panel: many minutes of one lead on a page."""
