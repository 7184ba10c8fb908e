"""What every other package speaks of: recordings, annotations, spans and errors."""
