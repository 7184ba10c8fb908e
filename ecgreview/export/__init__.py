"""What leaves the program: annotation files and tables."""
