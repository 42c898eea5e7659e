import numpy as np
import pytest

from beatsync import Beats, Metre
from beatsync.music.constraints import Constraints, Passage
from beatsync.trackers.decoder.levels import halved_passages, regrouped
from beatsync.trackers.decoder.repetition import odd_length
from beatsync.trackers.evidence import PERIODS, Evidence


def pattern(beats, count=80):
    """Eighths, whose sounds return after so many beats."""
    sounds = np.random.default_rng(beats).random((2 * beats, 32), np.float32)
    return np.arange(count) / 2, np.resize(sounds, (count, 32))


@pytest.mark.parametrize(("beats", "odd"), [(2, None), (3, None), (4, None), (5, 5), (7, 7), (10, None)])
def test_only_a_bar_of_five_or_seven_is_odd(beats, odd):
    assert odd_length(*pattern(beats), None) == odd


def test_an_odd_bar_is_given_up_when_four_return_but_not_for_lack_of_beats():
    assert odd_length(*pattern(4), 5) is None
    assert odd_length(*pattern(4, count=12), 5) == 5


def after_a_change(tempo):
    """One rhythm at 88 BPM and then at another tempo: its eighths, and its evidence."""
    times = np.cumsum([60 / 88 / 2] * 80 + [60 / tempo / 2] * 160)
    sounds = pattern(2, len(times))[1] ** 3
    periods = np.full((len(times), len(PERIODS)), 1 / len(PERIODS), np.float32)
    return times, Evidence(times, np.ones(len(times)), np.ones(len(times)), periods, sounds=sounds)


def test_a_quicker_passage_that_is_counted_at_half_its_tempo_is_found():
    times, evidence = after_a_change(140)
    beats = np.r_[times[:80:2], times[80::4]]
    [passage] = halved_passages(beats, evidence, Constraints())
    assert (passage.start, passage.tempo) == pytest.approx((times[80], 140), abs=0.01)
    assert not halved_passages(beats, evidence, Constraints(passages=(Passage(30, tempo=70),)))
    assert not halved_passages(beats, evidence, Constraints(tempo_range=(50, 120)))


def test_a_passage_that_is_really_slower_is_left():
    times, evidence = after_a_change(70)
    assert not halved_passages(times[::2], evidence, Constraints())


@pytest.mark.parametrize(("eighths", "tempi"), [(5, [240]), (7, [240]), (6, []), (8, []), (10, [])])
def test_a_rhythm_that_returns_in_the_middle_of_a_beat_is_counted_in_eighths(eighths, tempi):
    times = np.arange(200) / 4
    sounds = np.resize(np.random.default_rng(0).random((eighths, 32), np.float32), (200, 32))
    periods = np.full((200, len(PERIODS)), 1 / len(PERIODS), np.float32)
    evidence = Evidence(times, np.ones(200), np.ones(200), periods, sounds=sounds)
    assert [part.tempo for part in halved_passages(times[::2], evidence, Constraints())] == tempi
    assert not halved_passages(times[::2], evidence, Constraints(metre=4))


def test_bars_that_were_found_in_three_are_counted_in_the_two_of_a_stated_six_eight():
    found = Beats.of(np.arange(30) * 60 / 84, np.arange(30) % 3 + 1, np.ones(30), [Metre(3)] * 30)
    [passage] = regrouped(found, Constraints(metre=Metre.of_signature(6, 8)))
    assert passage.tempo == pytest.approx(56)
    for stated in (Constraints(metre=Metre(3)), Constraints(metre=Metre(4)), Constraints(84, Metre(2))):
        assert not regrouped(found, stated)
