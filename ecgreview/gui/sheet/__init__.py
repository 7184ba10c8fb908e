"""The sheet: many doubtful beats at once, in place of the strip."""
