"""What is done to a channel before any detector sees it."""
