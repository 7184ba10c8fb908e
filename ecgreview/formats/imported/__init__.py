"""A short adapter for each format that is read whole, most of them by a library."""
