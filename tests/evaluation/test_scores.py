"""The measures of Dixon and of Harper, and the usual ones, on the same cases."""

import numpy as np
import pytest

from beatsync.evaluation.dixon import dixon_score, metrical_level
from beatsync.evaluation.harper import Matches, harper_measure, pooled
from beatsync.evaluation.standard import cemgil, continuity, f_measure

pytestmark = pytest.mark.filterwarnings("error")

TRUE = np.arange(10, 60, 0.5)
CASES = {
    "empty": np.zeros(0),
    "perfect": TRUE,
    "half": TRUE[1::2],
    "double": np.arange(10, 60, 0.25),
    "off-beat": TRUE + 0.25,
}
# Of five beats, three are found (0, 40 and 20 ms off), one is 75 ms off, one is missed, and two are false.
FIVE = np.array([10, 11, 12, 13, 14.0])
SIX = np.array([10, 11.04, 11.98, 12.7, 13.075, 14.3])


@pytest.mark.parametrize(
    ("case", "dixon", "level", "f", "cmlt", "amlt", "match", "mispredicted"),
    [
        ("empty", 0, None, 0, 0, 0, 0, 0),
        ("perfect", 1, 1, 1, 1, 1, 1, 0),
        ("half", 1 / 2, 0.5, 2 / 3, 0, 1, 1, 0),
        ("double", 1 / 2, 2, 2 / 3, 0, 1, 1, 0),
    ],
)
def test_typical_cases(case, dixon, level, f, cmlt, amlt, match, mispredicted):
    estimate = CASES[case]
    assert dixon_score(TRUE, estimate) == pytest.approx(dixon)
    assert metrical_level(TRUE, estimate) == level
    assert f_measure(TRUE, estimate) == pytest.approx(f)
    assert cemgil(TRUE, estimate) == pytest.approx(f)
    assert continuity(TRUE, estimate) == pytest.approx((cmlt, cmlt, amlt, amlt), abs=0.011)
    matches = harper_measure(TRUE, estimate)
    assert (matches.match_rate, matches.misprediction_rate) == pytest.approx((match, mispredicted), abs=0.01)


def test_the_off_beat():
    estimate = CASES["off-beat"]
    assert dixon_score(TRUE, estimate) == f_measure(TRUE, estimate) == 0
    assert metrical_level(TRUE, estimate) == 1
    assert cemgil(TRUE, estimate) == pytest.approx(0, abs=1e-6)
    assert continuity(TRUE, estimate) == pytest.approx((0, 0, 1, 1), abs=0.011)
    # It is every other beat of the doubled level, as for the thesis's song 9.
    assert harper_measure(TRUE, estimate).match_rate == pytest.approx(0.5, abs=0.01)


def test_an_empty_reference_scores_nothing():
    empty = CASES["empty"]
    assert dixon_score(empty, TRUE) == f_measure(empty, TRUE) == cemgil(empty, TRUE) == 0
    assert continuity(empty, TRUE) == (0, 0, 0, 0)
    assert harper_measure(empty, TRUE) == Matches(0, 100, 100, ())
    assert harper_measure(empty, empty).error is None


def test_a_case_worked_by_hand():
    assert dixon_score(FIVE, SIX) == 3 / (3 + 3 + 2)
    assert f_measure(FIVE, SIX) == pytest.approx(2 * 3 / 11)
    closeness = 1 + np.exp(-1 / 2) + np.exp(-1 / 8) + np.exp(-((75 / 40) ** 2) / 2)
    assert cemgil(FIVE, SIX) == pytest.approx(closeness / 5.5)
    matches = harper_measure(FIVE, SIX)
    assert (matches.match_rate, matches.misprediction_rate) == (4 / 5, 2 / 6)
    assert matches.error == pytest.approx(0.135 / 4)
    assert matches.error_deviation == pytest.approx(np.std([0, 0.04, 0.02, 0.075]))


def test_continuity_worked_by_hand():
    estimate = TRUE.copy()
    estimate[60] += 0.2  # wrong itself, and so is the interval before the next
    assert continuity(TRUE, estimate)[:2] == pytest.approx((0.60, 0.98))


def test_a_beat_is_matched_only_once():
    assert dixon_score(np.array([1.0]), np.array([0.98, 1.02])) == 1 / 2


@pytest.mark.parametrize(("ratio", "level"), [(3, 3), (4.1, 4), (1.5, 1.5), (1.25, None), (0.75, None)])
def test_the_other_levels_of_table_1(ratio, level):
    assert metrical_level(TRUE, TRUE / ratio) == level


def test_the_start_is_left_out():
    whole = np.arange(0, 30, 0.5)
    assert f_measure(whole, whole[10:]) == harper_measure(whole, whole[16:]).match_rate == 1
    assert f_measure(whole, whole[10:], skip=0) < 1
    assert harper_measure(whole, whole - 0.01).match_rate == 1


def test_pooling_weighs_beats_and_not_songs():
    both = pooled([Matches(1, 1, 1, ()), Matches(3, 3, 0, (0.01, 0.02, 0.03))])
    assert (both.match_rate, both.misprediction_rate, both.error) == pytest.approx((0.75, 0.25, 0.02))
