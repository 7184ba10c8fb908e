"""The shapes of beats: suggested labels, and templates of beats that look alike."""
