import numpy as np
import pytest

from beatsync.core.strokes import Key, Stroke
from beatsync.core.tempo_change import TempoChange
from beatsync.music.forecast import Forecast
from beatsync.music.metre import Metre
from beatsync.music.timeline import Timeline


def recounted(times, seed, forecast=None):
    """Even sixteenths on those beats, which only the drums tell apart, against a count that stays at 120."""
    random, change, beats = np.random.default_rng(seed), TempoChange(), np.arange(0, len(times) - 1, 0.25)
    onsets = np.interp(beats, np.arange(len(times)), times) + random.normal(0, 0.012, len(beats))
    for number in range(1, int(2 * times[-1])):
        for beat, onset in zip(beats, onsets, strict=True):
            if number - 1 <= 2 * onset < number:
                change.hear(Stroke(onset, keys=frozenset([Key({0: 36, 1: 38}.get(beat % 2, 42), True)])))
        if pulse := change.recount(Timeline((number + 1) / 2, number + 1, 0.5, Metre()), forecast):
            return pulse
    return None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("seam", [24, 26])
@pytest.mark.parametrize("factor", [1.2, 1 / 1.2])
def test_a_new_tempo_is_not_taken_up_half_a_beat_off(factor, seam, seed):
    times = np.cumsum(np.r_[0, np.full(seam, 0.5), np.full(20, 0.5 * factor)])
    assert recounted(times, seed).beat_at(times[seam + 10]) == pytest.approx(seam + 10, abs=0.15)


def test_a_tracker_alone_does_not_change_the_tempo_of_a_groove_that_goes_on():
    assert recounted(np.arange(64) / 2, 0, Forecast(0, 0.6, 1, Metre(), 0.9)) is None
