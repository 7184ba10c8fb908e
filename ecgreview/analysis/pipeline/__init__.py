"""What is computed for one chunk of a recording."""
