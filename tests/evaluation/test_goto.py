import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatsync.evaluation.goto import Measurement, advanced_measure, basic_measure, is_correct
from beatsync.music.beats import Beats


def grid(period=0.5, start=1.0, first_place=1, bar=4, end=61.0):
    times = np.arange(start, end, period)
    return Beats.of(times, (np.arange(len(times)) + first_place - 1) % bar + 1)


def verdicts(levels):
    return [is_correct(level) for level in (levels.quarter, levels.half, levels.bar)]


def test_no_beats_track_nothing():
    nothing = Beats.of([])
    levels = advanced_measure(grid(), nothing)
    assert levels.quarter == levels.half == levels.bar == Measurement()
    assert verdicts(levels) == verdicts(advanced_measure(nothing, grid())) == [False] * 3


def test_perfect_beats_are_right_at_every_level():
    levels = advanced_measure(grid(), grid())
    assert levels.quarter == Measurement(0.0, 59.5, True, 0.0, 0.0, 0.0)
    assert verdicts(levels) == [True] * 3


def test_a_case_worked_by_hand():
    correct = np.array([10, 11, 12, 13, 15, 16, 17.0])
    # Errors: 0.4 (too large), 0.1, 0.2, 0.3 (of the longer interval after it), 0, then a stray beat.
    examined = np.array([10.2, 11.05, 11.9, 13.3, 15, 15.5, 16, 17])
    found = basic_measure(correct, examined)
    assert (found.start, found.end, found.to_end) == (1, 5, False)
    assert (found.mean, found.deviation, found.maximum) == pytest.approx((0.15, 0.0125**0.5, 0.3))


@pytest.mark.parametrize(
    ("estimate", "tempo", "off_phase"),
    [
        (grid(1.0), "half", False),
        (grid(1.0, start=1.5), "half", True),
        (grid(0.25), "double", False),
        (grid(0.25, start=1.125), "double", True),
        (grid(start=1.25), "same", True),
    ],
)
def test_typical_errors_are_named_and_fail_the_verdict(estimate, tempo, off_phase):
    levels = advanced_measure(grid(), estimate)
    assert (levels.quarter.tempo, levels.quarter.off_phase) == (tempo, off_phase)
    assert levels.quarter.duration > 57
    assert levels.half.tempo == levels.bar.tempo == tempo
    assert verdicts(levels) == [False] * 3


@pytest.mark.parametrize("period", [0.25, 1.0])
def test_the_higher_levels_move_with_a_tempo_error(period):
    levels = advanced_measure(grid(), grid(period))
    assert levels.half.to_end and levels.bar.to_end


def test_each_level_has_its_own_phase():
    weak_for_strong = advanced_measure(grid(), grid(first_place=2))
    assert verdicts(weak_for_strong) == [True, False, False] and weak_for_strong.half.off_phase
    three_for_one = advanced_measure(grid(), grid(first_place=3))
    assert verdicts(three_for_one) == [True, True, False] and three_for_one.bar.off_phase


def test_the_verdict_wants_a_timely_lock_that_lasts_and_is_accurate():
    def quarter(estimate):
        return advanced_measure(grid(), estimate).quarter

    assert is_correct(quarter(grid(start=45.5)))
    assert not is_correct(quarter(grid(start=46.0)))
    assert not is_correct(quarter(grid(start=20.0)), lock_within=15)
    assert not is_correct(quarter(grid(end=59.0)))
    assert is_correct(quarter(grid(start=1.04)))
    assert not is_correct(quarter(grid(start=1.06)))


def test_levels_that_the_reference_lacks_are_not_measured():
    plain = advanced_measure(Beats.of(grid().times), grid(1.0, start=1.5))
    assert (plain.quarter.tempo, plain.quarter.off_phase, plain.half, plain.bar) == (
        "half",
        False,
        None,
        None,
    )
    waltz = advanced_measure(grid(bar=3), grid(bar=3))
    assert waltz.half is None and is_correct(waltz.bar)


@given(st.lists(st.floats(0.2, 2), min_size=2, max_size=40))
def test_any_beats_agree_with_themselves(intervals):
    beats = Beats.of(np.cumsum(intervals))
    assert is_correct(advanced_measure(beats, beats).quarter)
