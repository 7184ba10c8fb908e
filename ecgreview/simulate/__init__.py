"""Simulated recordings, whose every beat and every stretch of noise is known."""

from ecgreview.simulate.record import simulate
from ecgreview.simulate.render import render_beats

__all__ = ["render_beats", "simulate"]
