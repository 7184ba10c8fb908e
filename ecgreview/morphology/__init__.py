"""The shapes of beats: suggested labels, and templates of beats that look alike."""

from ecgreview.morphology.alike import look_alikes, split

__all__ = ["look_alikes", "split"]
