"""The hand-made rules that correct the networks, in the order in which they act.

A rule takes the state of one step of the analysis, and returns a new one. `benchmarks/rules.py` switches each
off in turn, and docs/rules.md has what it measures. Try a fault as training examples before you add one.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from ecgreview.analysis.pipeline.rules import in_chunk, on_chances
from ecgreview.analysis.pipeline.rules.states import Chances, ChunkReading

State = TypeVar("State", ChunkReading, Chances)

RULES: list[tuple[type, Callable[[Any], Any]]] = [
    (ChunkReading, in_chunk.steady_dissent_widens_doubt),
    (ChunkReading, in_chunk.block_needs_blocked_p_wave),
    (ChunkReading, in_chunk.uncountable_waves_are_flutter),
    (ChunkReading, in_chunk.fibrillation_fades_into_noise),
    (ChunkReading, in_chunk.quiet_baseline_is_no_flutter),
    (ChunkReading, in_chunk.wide_waves_are_no_noise),
    (ChunkReading, in_chunk.minutes_of_doubt_are_unreadable),
    (ChunkReading, in_chunk.ghosts_may_complete_a_run),
    (Chances, on_chances.pacing_needs_a_pacemaker),
    (Chances, on_chances.beat_after_a_spike_is_paced),
    (Chances, on_chances.wide_run_of_usual_shape_is_svt),
    (Chances, on_chances.quiet_gap_is_asystole),
    (Chances, on_chances.flat_line_after_flutter_is_asystole),
    (Chances, on_chances.sudden_tachycardia_is_svt),
]


def corrected(state: State) -> State:
    """Return the state after each rule of its step."""
    for step, rule in RULES:
        if isinstance(state, step):
            state = rule(state)
    return state
