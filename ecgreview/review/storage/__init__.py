"""The review file: the starting beats and the journal of decisions."""
