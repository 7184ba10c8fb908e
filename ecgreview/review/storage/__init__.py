"""The review file: its journal of decisions, and recovery from damage."""
