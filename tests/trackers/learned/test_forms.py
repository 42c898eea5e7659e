"""Songs that are not in four and in one tempo from their first beat to their last."""

import numpy as np
import pytest

from beatsync import Metre, track_beats
from beatsync.config.settings import Settings
from beatsync.evaluation.standard import f_measure
from beatsync.music.constraints import Constraints
from beatsync.runtime.replay import replay_midi
from beatsync.sound import render
from beatsync.trackers.learned.sound_features import SAMPLE_RATE
from beatsync.trackers.learned.takes import MidiAnalysis
from tests.trackers.learned.test_audio import BAND, TRUTH
from tests.trackers.learned.test_midi import played

CHORDS = [(36, 60, 64, 67), (41, 60, 65, 69), (43, 59, 62, 67), (45, 60, 64, 69)]


def song(bars, tempi=120, silent=(), offbeats=True):
    """A bass note for each bar and chords on its other beats. Gives events, beats and downbeats."""
    starts = np.cumsum([0, *bars])
    beats = 1 + np.cumsum([0, *np.repeat(60 / np.broadcast_to(tempi, len(bars)), bars)])
    notes = []
    for number, (start, count) in enumerate(zip(starts, bars, strict=False)):
        bass, *chord = CHORDS[number % 4]
        period, times = beats[start + 1] - beats[start], beats[start : start + count]
        if number not in silent:
            notes += [(times[0], pitch, 88, 0.95 * count * period) for pitch in (bass, chord[-1] + 12)]
            notes += [(time, pitch, 62, 0.4 * period) for time in times[1:] for pitch in chord]
            notes += [(time + period / 2, chord[1] + 12, 50, 0.3 * period) for time in times if offbeats]
    return played(notes), beats[:-1], beats[starts[:-1]]


@pytest.mark.parametrize("count", [5, 7])
def test_bars_of_five_and_seven_are_found_in_a_whole_take(count):
    events, _, downbeats = song([count] * 16)
    found = MidiAnalysis(events)(Constraints())
    assert set(found.metres) == {Metre(count)}
    assert found.downbeats == pytest.approx(downbeats, abs=0.02)


@pytest.mark.parametrize("count", [5, 7])
def test_bars_of_five_and_seven_are_found_live(count):
    events, _, downbeats = song([count] * 16)
    found = replay_midi(events, Settings(tempo=120)).beats
    assert found.metres[-1].beats == count
    assert found.downbeats[found.downbeats < downbeats[-1] + 0.1][-6:] == pytest.approx(
        downbeats[-6:], abs=0.05
    )


@pytest.mark.parametrize(("count", "tempo"), [(3, 150), (5, 120), (7, 120), (7, 236)])
def test_bars_of_three_five_and_seven_are_found_in_sound(count, tempo):
    events, _, downbeats = song([count] * round(tempo / 2 / count), tempo, offbeats=tempo < 200)
    found = track_beats(render(events, SAMPLE_RATE), sample_rate=SAMPLE_RATE)
    assert found.metres[len(found) // 2].beats == count
    assert f_measure(downbeats, found.downbeats) > 0.9


def test_seven_eight_is_counted_in_eighths():
    events, beats, downbeats = song([7] * 24, 250, offbeats=False)
    found = MidiAnalysis(events)(Constraints(metre=Metre.of_signature(7, 8)))
    assert found.times == pytest.approx(beats, abs=0.02)
    assert found.downbeats == pytest.approx(downbeats, abs=0.02)


@pytest.mark.parametrize("middle", [[3] * 12, [2]], ids=["a passage in three", "a bar of two"])
def test_other_bars_within_four_four_are_found(middle):
    events, _, downbeats = song([4] * 12 + middle + [4] * 12)
    assert MidiAnalysis(events)(Constraints()).downbeats == pytest.approx(downbeats, abs=0.02)


@pytest.mark.parametrize("stated", [None, 90])
def test_a_leap_to_a_quicker_tempo_is_not_taken_for_slowing_down(stated):
    events, beats, _ = song([4] * 32, [90] * 16 + [146] * 16)
    assert f_measure(beats, MidiAnalysis(events)(Constraints(stated)).times) > 0.97


@pytest.mark.parametrize("tempo", [97, 118, 133])
def test_eight_silent_bars_gain_no_beat_and_lose_none(tempo):
    events, beats, downbeats = song([4] * 28, tempo, silent=range(10, 18))
    found = MidiAnalysis(events)(Constraints(tempo))
    assert found.times == pytest.approx(beats, abs=0.02)
    assert found.downbeats == pytest.approx(downbeats, abs=0.02)


@pytest.mark.parametrize("tempo", [120, 140])
def test_bare_staccato_chords_are_not_taken_for_eighths(tempo):
    period = 60 / tempo
    notes = [(1 + n * period, pitch, 70, 0.3 * period) for n in range(48) for pitch in CHORDS[n // 4 % 4][1:]]
    assert MidiAnalysis(played(notes))(Constraints()).tempo == pytest.approx(tempo, rel=0.03)


def test_hiss_before_and_after_a_song_gets_no_beats():
    sound = np.pad(BAND, 12 * SAMPLE_RATE)
    sound += np.random.default_rng(0).normal(0, 0.03 * BAND.std(), len(sound)).astype(np.float32)
    found = track_beats(sound, sample_rate=SAMPLE_RATE).times - 12
    assert found[0] > -0.1
    assert found[-1] < len(BAND) / SAMPLE_RATE
    assert f_measure(TRUTH.times, found) > 0.93


@pytest.mark.parametrize("live", [False, True], ids=["whole", "live"])
@pytest.mark.parametrize("tempo", [100, 120, 140])
def test_a_learners_chord_on_each_beat_is_not_taken_for_eighths(tempo, live):
    period, notes = 60 / tempo, []
    for beat in range(48):
        bass, *chord = CHORDS[beat // 4 % 4]
        notes += [(1 + beat * period, pitch, 70, 0.9 * period) for pitch in chord]
        notes += [(1 + beat * period, bass, 75, 3.8 * period)] * (beat % 4 == 0)
    found = replay_midi(played(notes)).beats if live else MidiAnalysis(played(notes))(Constraints())
    assert found.tempo == pytest.approx(tempo, rel=0.03)
