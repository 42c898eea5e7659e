from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatsync import Beats, BeatsyncError, Metre
from beatsync.music.constraints import Constraints
from beatsync.music.metre import parse_metre
from beatsync.music.timeline import Timeline


@pytest.mark.parametrize(
    ("text", "beats", "quarters", "division"),
    [("4/4", 4, 1, 2), ("2/2", 2, 2, 2), ("3/8", 3, 0.5, 2), ("6/8", 2, 1.5, 3), ("12/16", 4, 0.75, 3)],
)
def test_a_signature_is_counted_as_a_musician_counts_it(text, beats, quarters, division):
    metre = parse_metre(text)
    assert (metre.beats, metre.beat_quarters, metre.division, str(metre)) == (beats, quarters, division, text)


@pytest.mark.parametrize("text", ["", "0", "4/3", "4/0", "three", "99", "-3", "3/4/4"])
def test_what_is_no_metre_is_refused(text):
    with pytest.raises(BeatsyncError, match="such as 3/4"):
        parse_metre(text)


def test_a_bare_count_leaves_the_length_of_the_beat_open():
    six_eight = Metre(2, Fraction(3, 2))
    assert Constraints(metre=parse_metre("2")).settle_metre(six_eight) == six_eight
    assert Constraints(metre=parse_metre("2/4")).settle_metre(six_eight) == Metre(2)


def test_a_waltz_has_one_strong_beat_and_common_time_two():
    assert [Metre(3).is_strong(n) for n in (1, 2, 3)] == [True, False, False]
    assert [Metre(4).is_strong(n) for n in (1, 2, 3, 4)] == [True, False, True, False]


@pytest.mark.parametrize("tempo", [0, -120, 301, float("nan"), float("inf")])
def test_a_tempo_out_of_range_is_refused(tempo):
    with pytest.raises(BeatsyncError, match="20 to 300"):
        Constraints(tempo)


def test_bars_are_counted_from_positions_through_a_pickup_and_a_last_part_bar():
    beats = Beats.of(range(10), [4, 1, 2, 3, 4, 1, 2, 3, 1, 2])
    assert [metre.beats for metre in beats.metres] == [4] * 5 + [3] * 5


@given(st.floats(0, 1e4), st.floats(0.2, 3), st.floats(0.2, 3))
def test_a_timeline_bends_without_a_jump(time, before, after):
    timeline = Timeline(1.0, 7.0, before, Metre())
    bent = timeline.bent(time, after)
    assert bent.beat_at(time) == pytest.approx(timeline.beat_at(time))
    assert bent.time_of(bent.beat + 1) == pytest.approx(time + after)
