"""Telling a take that was played to a click, and finding that click."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.music.beats import Beats

_ROUNDING = 0.0006
_MACHINE = 0.012
_PLAYER, _PLAYER_DRIFT = 0.05, 0.025
_PHRASE = 8


def without_rounding(beats: Beats) -> Beats:
    """Beats that are steady but for being written to the millisecond, made exactly so. Others unchanged."""
    return _on_a_click(beats, lambda errors, _: bool(np.abs(errors).max() <= _ROUNDING)) or beats


def click_behind(beats: Beats) -> Beats | None:
    """The beats of the click that the take follows, or None if it was played freely.

    A free player wanders from any steady pulse, so staying near one for long shows a click. A tempo that
    someone would type in is evidence too.
    """

    def follows(errors: Floats, is_round: bool) -> bool:
        if np.abs(errors).max() <= _MACHINE:
            return True
        drift = np.convolve(errors, np.full(_PHRASE, 1 / _PHRASE), mode="valid")
        return bool(
            len(errors) >= (32 if is_round else 128)
            and np.quantile(np.abs(errors), 0.98) <= _PLAYER
            and np.abs(errors).max() <= 15 / beats.tempo
            and np.abs(drift).max() <= _PLAYER_DRIFT
        )

    return _on_a_click(beats, follows) if len(beats) >= _PHRASE else None


def _on_a_click(beats: Beats, accepts: Callable[[Floats, bool], bool]) -> Beats | None:
    if len(beats) < 3 or len({metre.beat_quarters for metre in beats.metres}) > 1:
        return None
    for times, is_round in _clicks(beats):
        if times[0] >= 0 and accepts(beats.times - times, is_round):
            return replace(beats, times=times)
    return None


def _clicks(beats: Beats) -> Iterator[tuple[Floats, bool]]:
    """Steady pulses that fit about as well as the best, the plainest first, and whether the BPM is round."""
    counts = np.arange(len(beats))
    best_period, best_start = np.polyfit(counts, beats.times, 1)
    scatter = float(np.std(beats.times - best_start - best_period * counts))
    quarters = float(beats.metres[0].beat_quarters)
    round_period = 60 / max(round(120 / best_period) / 2, 1)
    for period in (round_period, best_period):
        # One tempo in a MIDI file is whole microseconds, so that is tried before the exact period.
        for length in (round(period / quarters, 6) * quarters, period):
            errors = beats.times - length * counts
            if np.std(errors) > 1.15 * scatter + 0.0002:
                continue
            start = float(errors.mean())
            in_step_with_zero = round(start / length) * length
            if abs(start - in_step_with_zero) <= max(0.003, 1.5 * scatter):
                yield in_step_with_zero + length * counts, period == round_period
            yield start + length * counts, period == round_period
