"""Runs detectors, consensus and quality over chunks, in parallel, and stores the result."""
