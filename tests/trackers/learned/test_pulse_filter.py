import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatsync.trackers.evidence import PERIODS
from beatsync.trackers.learned.heads import PHASE_STEPS
from beatsync.trackers.learned.pulse_filter import FilterParameters, PulseFilter

TRUST = FilterParameters(phase=4.0, period=1.5, wander=0.6, leap=1e-9)
ANY_TEMPO = (0.2, 3.0)
NO_PERIOD = np.full(len(PERIODS), 1 / len(PERIODS), np.float32)
NO_PHASE = np.full(PHASE_STEPS, 1 / PHASE_STEPS, np.float32)


def around(beat):
    odds = np.exp(12 * np.cos(2 * np.pi * (np.arange(PHASE_STEPS) / PHASE_STEPS - beat)))
    return (odds / odds.sum()).astype(np.float32)


def heard(pulse, beats, step=0.1, allowed=ANY_TEMPO):
    return [pulse.hear(step, around(beat), NO_PERIOD, allowed, TRUST) for beat in beats]


def error(belief, beat):
    return abs(math.remainder(belief.phase - beat, 1))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0.25, 2.0), st.floats(0, 1), st.floats(0.03, 0.12))
def test_any_tempo_is_found_from_the_phase_alone(period, start, step):
    beats = start + np.arange(0, 12, step) / period
    belief = heard(PulseFilter(), beats, step)[-1]
    assert belief.period == pytest.approx(period, rel=0.01)
    assert error(belief, beats[-1]) < 0.02
    assert belief.probability > 0.8


def test_a_drifting_tempo_is_followed():
    beats = np.cumsum(0.2 * (1 + 0.05 * np.sin(2 * np.pi * np.arange(600) / 300)))
    assert max(map(error, heard(PulseFilter(), beats)[50:], beats[50:])) < 0.06


def test_a_lapse_does_not_move_the_beat_and_a_lasting_change_does():
    pulse, beats = PulseFilter(), 0.2 * np.arange(300)
    heard(pulse, beats[:100])
    assert max(map(error, heard(pulse, beats[100:105] + 0.5), beats[100:105])) < 0.05
    heard(pulse, beats[105:200])
    assert error(heard(pulse, beats[200:] + 0.5)[-1], beats[-1] + 0.5) < 0.02


def test_a_stated_tempo_stands_until_something_is_heard():
    assert PulseFilter(0.7).hear(0.1, NO_PHASE, NO_PERIOD, ANY_TEMPO, TRUST).period == pytest.approx(
        0.7, rel=0.01
    )


def test_a_range_that_leaves_out_the_present_tempo_is_obeyed_at_once():
    pulse = PulseFilter()
    heard(pulse, 0.2 * np.arange(100))
    beliefs = heard(pulse, 0.1 * np.arange(100), allowed=(0.8, 1.3))
    assert all(0.79 < belief.period < 1.31 for belief in beliefs)
    assert beliefs[-1].period == pytest.approx(1.0, rel=0.01)


def test_a_copy_goes_its_own_way():
    first, second = PulseFilter(), PulseFilter()
    for pulse in (first, second):
        heard(pulse, 0.2 * np.arange(50))
    heard(first.copy(), 0.3 * np.arange(50), allowed=(0.3, 0.4))
    assert heard(first, [10.0]) == heard(second, [10.0])


@pytest.mark.parametrize("beat", [0.2, 0.7])
def test_another_opinion_settles_a_doubt_between_beat_and_off_beat(beat):
    pulse = PulseFilter(0.5)
    pulse.hear(0.1, (around(0.2) + around(0.7)) / 2, NO_PERIOD, ANY_TEMPO, TRUST)
    pulse.weigh(around(beat), NO_PERIOD, (4.0, 1.0))
    assert error(pulse.hear(0.5, NO_PHASE, NO_PERIOD, ANY_TEMPO, TRUST), beat) < 0.05
