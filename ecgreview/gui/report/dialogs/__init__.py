"""The dialogs in which a reader types what the report says."""
