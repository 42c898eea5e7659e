import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatsync.music.constraints import Constraints
from beatsync.music.notes import NoteEvent
from beatsync.trackers.dixon import METHOD
from beatsync.trackers.dixon.salience import SALIENCES
from tests.trackers.dixon.playing import beat_times, doodler, drummer, note, pianist, share_found


def track(events, salience="additive", **constraints):
    return METHOD.analyse(events, salience)(Constraints(**constraints))


@pytest.mark.parametrize("salience", SALIENCES)
def test_every_salience_follows_rubato(salience):
    truth = beat_times(100, sway=0.1)
    assert share_found(truth, track(pianist(truth), salience, tempo=100).times) == 1


@pytest.mark.parametrize(("bar", "division", "signature"), [(4, 2, "4/4"), (3, 2, "3/4"), (4, 3, "12/8")])
def test_tempo_metre_and_pickup_are_found_with_no_hint(bar, division, signature):
    truth = beat_times(96, sway=0.05)
    beats = track(pianist(truth, bar, division, pickup=1))
    assert beats.times == pytest.approx(truth, abs=0.01)
    assert str(beats.metres[0]) == signature
    assert beats.positions.tolist() == ((np.arange(len(truth)) - 1) % bar + 1).tolist()


@pytest.mark.parametrize("tempo", [70, 100, 130])
def test_block_chords_are_one_beat_each(tempo):
    assert track(pianist(beat_times(tempo), division=1)).tempo == pytest.approx(tempo, rel=0.02)


@pytest.mark.parametrize("tempo", [50, 100, 200])
def test_a_hint_sets_the_level_and_the_bar(tempo):
    beats = track(pianist(beat_times(100)), tempo=tempo, metre=5)
    assert beats.tempo == pytest.approx(tempo, rel=0.02)
    assert beats.metres[0].beats == 5


def test_a_tempo_range_is_kept():
    assert track(pianist(beat_times(100)), tempo_range=(150, 300)).tempo == pytest.approx(200, rel=0.02)


def test_the_length_of_a_drum_note_means_nothing():
    truth = beat_times(120, sway=0.02)
    short, long = (track(drummer(truth, seconds)) for seconds in (0.001, 0.2))
    assert short.times == pytest.approx(truth)
    assert long.times == pytest.approx(truth)
    assert (short.positions % 2).tolist() == [1, 0] * 32


@pytest.mark.parametrize("player", [pianist, drummer])
def test_the_beat_is_found_again_after_a_pause(player):
    before = beat_times(110, 32)
    after = before + before[-1] + 4.2
    assert share_found([*before, *after], track(player(before) + player(after), tempo=110).times) > 0.95


def test_corrections_are_obeyed():
    truth = beat_times(100, sway=0.05)
    beats = track(pianist(truth), downbeats_at=(truth[21],), start=truth[8] - 0.1, end=truth[50] + 0.1)
    assert beats.times == pytest.approx(truth[8:51], abs=0.02)
    assert share_found([truth[21]], beats.downbeats) == 1


def test_notes_with_no_pulse_get_a_low_confidence():
    assert np.median(track(doodler()).confidence) < 0.5
    assert np.median(track(pianist(beat_times(100))).confidence) > 0.9


@pytest.mark.parametrize("salience", SALIENCES)
@pytest.mark.parametrize("events", [[], sorted(note(1, 60, length=9) + note(1, 64, length=9))])
@pytest.mark.parametrize("constraints", [{}, {"tempo": 90}, {"start": 0.5}])
def test_silence_and_a_held_chord_have_no_beats(events, salience, constraints):
    assert len(track(events, salience, **constraints)) == 0


EVENTS = st.lists(
    st.builds(NoteEvent, st.floats(0, 30), st.integers(0, 127), st.integers(0, 127), st.sampled_from([0, 9])),
    max_size=60,
).map(sorted)


@given(EVENTS, st.sampled_from(list(SALIENCES)), st.none() | st.floats(20, 300))
def test_any_notes_give_sound_beats_and_forecasts(events, salience, tempo):
    beats = track(events, salience, tempo=tempo)
    assert (np.diff(beats.times) > 0).all()
    assert ((beats.confidence >= 0) & (beats.confidence <= 1)).all()
    follower = METHOD.follow(Constraints(tempo), salience)
    follower.push(events, 30.0)
    if forecast := follower.forecast():
        assert 0.2 <= forecast.period <= 3
        assert 0 <= forecast.bar_confidence <= forecast.confidence <= 1
        assert 1 <= forecast.position <= forecast.metre.beats
