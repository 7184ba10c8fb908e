"""Records a reader's decisions, with undo and a journal, and tracks what is read and what is left to ask."""
