"""The review file: its journal of decisions, and how it is opened, written and recovered."""
