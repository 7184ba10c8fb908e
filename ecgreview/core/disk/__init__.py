"""Safe writes, quick listings, and the program's own folders."""
