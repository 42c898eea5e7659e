from dataclasses import replace
from importlib.resources import files
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatsync import Metre, read_beats
from beatsync.config.settings import Settings
from beatsync.evaluation.standard import f_measure
from beatsync.inputs.midi_file import read_midi
from beatsync.music.constraints import Constraints
from beatsync.music.notes import NoteEvent
from beatsync.runtime.replay import replay_midi
from beatsync.trackers.learned import chord_features, midi_follower
from beatsync.trackers.learned.midi_follower import MidiFollower
from beatsync.trackers.learned.note_table import ONSET, NoteTable
from beatsync.trackers.learned.takes import MidiAnalysis

MUSIC = files("beatsync.examples") / "music"
PIANO, TRUTH = read_midi(MUSIC / "piano.mid").events, read_beats(MUSIC / "piano.beats")


def played(notes, channel=0):
    """Events from (time, pitch, velocity, length)."""
    events = [NoteEvent(time, pitch, velocity, channel) for time, pitch, velocity, _ in notes]
    return sorted(events + [NoteEvent(time + length, pitch, 0, channel) for time, pitch, _, length in notes])


def waltz(bars=24, period=0.45):
    notes = []
    for bar in range(bars):
        start, (bass, *chord) = 1 + 3 * period * bar, [(36, 55, 60, 64), (43, 55, 59, 65)][bar % 2]
        notes += [(start, bass, 80, period), (start, chord[-1] + 12, 85, 2.8 * period)]
        notes += [(start + beat * period, pitch, 55, period / 2) for beat in (1, 2) for pitch in chord]
    return played(notes)


def groove(beats, late=range(0)):
    """Bass drum, snare and hi-hat, with the drums half a beat `late` on some beats."""
    notes = [
        (time, 42, 70, 0.05)
        for time in np.interp(np.arange(2 * len(beats) - 1) / 2, range(len(beats)), beats)
    ]
    notes += [(time + 0.25 * (n in late), (36, 38)[n % 2], 100, 0.05) for n, time in enumerate(beats)]
    return played(notes, channel=9)


def test_a_rubato_take_gets_its_beats_and_bars_with_high_confidence():
    beats = MidiAnalysis(PIANO)(Constraints())
    assert f_measure(TRUTH.times, beats.times) > 0.95
    assert f_measure(TRUTH.downbeats, beats.downbeats) > 0.9
    assert np.median(beats.confidence) > 0.8


def test_a_waltz_is_found_to_be_in_three():
    beats = MidiAnalysis(waltz())(Constraints(tempo=133))
    assert {metre.beats for metre in beats.metres} == {3}
    assert beats.downbeats == pytest.approx(1 + 1.35 * np.arange(24), abs=0.01)


@pytest.mark.parametrize("live", [False, True])
def test_a_stated_tempo_chooses_the_level(live):
    tempo = 2 * TRUTH.tempo
    beats = (
        replay_midi(PIANO, Settings(tempo=tempo)).beats if live else MidiAnalysis(PIANO)(Constraints(tempo))
    )
    assert beats.tempo == pytest.approx(tempo, rel=0.06)


@pytest.mark.parametrize("count", [6, 9])
def test_a_stated_long_bar_is_kept_live(count):
    beats = replay_midi(waltz(), Settings(tempo=133, meter=count)).beats
    assert beats.metres[-1] == Metre(count)
    assert np.diff(beats.downbeats[-4:]) == pytest.approx(0.45 * count, abs=0.05)
    assert (beats.downbeats[-1] - 1 + 0.1) % 1.35 < 0.2


def test_a_drummer_is_followed_through_two_bars_off_the_beat():
    truth = 1 + 0.5 * np.arange(80)
    beats = replay_midi(groove(truth, late=range(48, 56))).beats
    assert f_measure(truth, beats.times) > 0.98


def test_a_chord_on_the_beat_is_struck_at_its_first_note():
    follower, events = MidiFollower(Constraints(tempo=133)), waltz()
    cut = next(n for n, event in enumerate(events) if event.time > 14.4 and event.velocity)
    follower.push(events[: cut + 1], events[cut].time)
    assert follower.forecast().struck == events[cut].time
    assert follower.forecast().next_beat == pytest.approx(events[cut].time + 0.45, abs=0.02)


def test_keys_struck_at_random_earn_little_confidence():
    random = np.random.default_rng(0)
    times = np.cumsum(random.exponential(0.3, 150))
    events = played([(time, random.integers(40, 85), random.integers(40, 100), 0.2) for time in times])
    assert np.median(replay_midi(events).beats.confidence) < 0.5
    assert np.median(MidiAnalysis(events)(Constraints()).confidence) < 0.6


@settings(max_examples=8)
@given(st.lists(st.integers(0, 300), max_size=60))
def test_the_forecast_does_not_depend_on_how_the_events_are_cut(cuts):
    whole, parts, edges = MidiFollower(Constraints()), MidiFollower(Constraints()), [0, *sorted(cuts), 300]
    whole.push(PIANO[:300], PIANO[299].time)
    for first, stop in pairwise(edges):
        parts.push(PIANO[first:stop], PIANO[max(stop - 1, 0)].time)
    assert parts.forecast() == whole.forecast()


def test_the_bars_are_reviewed_between_chords_and_not_while_a_key_waits(monkeypatch):
    follower, pushing, reviewed_at = MidiFollower(Constraints()), [], []
    monkeypatch.setattr(midi_follower, "odd_length", lambda *_: reviewed_at.append(pushing[-1]))
    for time, events in groupby(waltz(), lambda event: event.time):
        for moment, pushed, now in (("key", list(events), time), ("pause", [], time + 0.04)):
            pushing.append(moment)
            follower.push(pushed, now)
    assert set(reviewed_at) == {"pause"}


def test_a_note_that_is_handed_over_after_its_chord_was_closed_does_not_move_the_beat():
    follower, events = MidiFollower(Constraints(tempo=133)), waltz()
    last = max(event.time for event in events if event.velocity)
    follower.push([event for event in events if event.time <= last], last + 0.05)
    before = follower.forecast()
    follower.push([NoteEvent(last + 0.02, 67, 55, 0)], last + 0.06)
    assert follower.forecast().next_beat == pytest.approx(before.next_beat, abs=0.04)
    assert follower.forecast().position == before.position


def test_training_and_whole_takes_see_the_rows_that_the_stage_sees(monkeypatch):
    rows = []

    def noting(*arguments):
        rows.append(chord_features.describe_chord(*arguments))
        return rows[-1]

    monkeypatch.setattr(midi_follower, "describe_chord", noting)
    MidiFollower(Constraints()).push(PIANO, PIANO[-1].time)
    table = NoteTable(PIANO)
    starts = chord_features.chord_starts(table.notes[:, ONSET].copy())
    at_once = chord_features.describe_chords(
        table.notes, starts, starts[1:], table.pedals, np.zeros((len(rows), 3))
    )
    assert np.array(rows) == pytest.approx(at_once, abs=1e-5)


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_a_few_notes_do_not_break_it(count):
    events = played([(n * 0.5, 60, 80, 0.1) for n in range(count)])
    assert len(MidiAnalysis(events)(Constraints())) <= 2 * count


def test_a_pin_moves_a_beat_without_the_take_being_heard_again(monkeypatch):
    take, constraints = MidiAnalysis(PIANO), Constraints()
    pin = take(constraints).times[20] + 0.2
    monkeypatch.delattr(MidiAnalysis, "evidence")
    assert pin in take(replace(constraints, beats_at=(pin,))).times
