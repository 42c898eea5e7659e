import numpy as np
import pytest

from beatsync.evaluation.difficulty import rhythmic_difficulty

BEATS = np.arange(0, 10, 0.5)


def bursts(on, off, rate=22050):
    sound = np.zeros(10 * rate, np.float32)
    for beat in BEATS:
        for time, level in ((beat, on), (beat + 0.25, off)):
            sound[round(time * rate) : round((time + 0.025) * rate)] = level
    return sound


@pytest.mark.parametrize("rate", [22050, 48000])
@pytest.mark.parametrize(
    ("on", "off", "difficulty"), [(1, 0, 0), (0, 1, 1), (0.5, 0.5, 0.5), (0.8, 0.2, 0.125), (-0.4, 0.8, 0.75)]
)
def test_difficulty_grows_with_the_power_between_beats(on, off, difficulty, rate):
    blocks = np.array_split(bursts(on, off, rate), 997)
    assert rhythmic_difficulty(blocks, rate, BEATS) == pytest.approx(difficulty)


@pytest.mark.parametrize(("beats", "difficulty"), [(BEATS[::2], 0.5), (BEATS / 2, 0), (BEATS + 0.25, 1)])
def test_a_pulse_against_half_double_and_off_beats(beats, difficulty):
    assert rhythmic_difficulty([bursts(1, 0)], 22050, beats) == pytest.approx(difficulty)


def test_nothing_to_measure():
    assert rhythmic_difficulty([], 22050, BEATS) is None
    assert rhythmic_difficulty([bursts(0, 0)], 22050, BEATS) is None
    assert rhythmic_difficulty([bursts(1, 0)], 22050, BEATS[:0]) is None
    assert rhythmic_difficulty([bursts(1, 0)], 22050, BEATS + 60) is None
