"""A reader's decisions: commands, undo, the journal, what has been read, the open questions."""
