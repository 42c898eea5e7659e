import numpy as np
import pytest

from beatsync.config.controls import Control
from beatsync.config.settings import Settings
from beatsync.core.count_in import CountIn, Wariness
from beatsync.core.sound_monitor import AudioMonitor
from beatsync.core.status import State
from beatsync.music.metre import Metre
from beatsync.music.notes import DRUM_CHANNEL, NoteEvent
from beatsync.sound import render
from tests.core.between_songs import between_songs
from tests.scripted import Gig, between, chords, clicks, keys, steady

pytestmark = pytest.mark.usefixtures("scripted")
RATE = 22050


@pytest.mark.parametrize("follow", ["tight", "steady"])
@pytest.mark.parametrize(
    ("settings", "count", "downbeat"),
    [
        ({}, 4, 3.0),
        ({"tempo": 110}, 4, 3.0),
        ({"count_in_bars": 2}, 8, 5.0),
        ({"meter": "3/4"}, 3, 2.5),
        ({"meter": "6/8"}, 4, 3.0),
        ({"pickup": 1}, 3, 3.0),
        ({"pickup": 0.5}, 4, 3.0),
        ({"pickup": 2}, 6, 5.0),
    ],
)
def test_bar_one_follows_the_count(follow, settings, count, downbeat):
    gig = Gig(start="count-in", follow=follow, **settings)
    gig.perform(clicks(steady(count)) + chords([downbeat]), until=downbeat + 0.2)
    [(decided, run)] = gig.runs
    assert run.song_position == 0 and decided < downbeat + 0.002
    assert gig.clock_at(downbeat).time_of(run.first_beat) == pytest.approx(downbeat, abs=0.003)
    assert gig.hits()[0] == pytest.approx(downbeat, abs=0.003) and gig.beat_near(downbeat).position == 1


def test_a_first_note_with_the_number_of_the_sticks_is_no_further_click():
    sticks = [NoteEvent(time, 37, 100, DRUM_CHANNEL) for time in steady(3)]
    gig = Gig(start="count-in", meter=Metre(3)).perform(
        [*sticks, NoteEvent(2.5, 37, 80), NoteEvent(2.67, 44, 80), *chords(steady(4, start=3))], until=4.5
    )
    assert gig.entries() == [(2.5, 1)]


@pytest.mark.parametrize("period", [0.3, 0.45, 0.8, 1.2])
def test_the_count_wins_over_whatever_was_played_before(period):
    count = steady(4, period, 9.13)
    gig = Gig(start="count-in", follow="steady").perform(keys(steady(12)) + clicks(count), until=15)
    [(_, run), *_] = gig.runs
    downbeat = count[-1] + period
    assert gig.clock_at(downbeat).time_of(run.first_beat) == pytest.approx(downbeat, abs=0.005)
    assert gig.clock_at(downbeat - period / 2).period == pytest.approx(period, rel=0.03)


@pytest.mark.parametrize(
    "played",
    [clicks(steady(3)), clicks(steady(4, 0.7)), clicks([1, 1.5, 2.1, 2.5]), keys(steady(40))],
    ids=["too few", "another tempo", "uneven", "a tune"],
)
def test_what_is_no_count_sends_no_start(played):
    gig = Gig(start="count-in", tempo=120).perform(played, until=8)
    assert gig.runs == [] and gig.host.status.state is State.COUNTING


@pytest.mark.parametrize("start", ["auto", "count-in"])
def test_a_bar_of_taps_is_a_count(start):
    gig = Gig(start=start).perform([], *((time, Control.TAP) for time in steady(4)), until=4)
    assert gig.entries() == [(3.0, 1)]


def test_auto_also_takes_a_count_on_one_key(scripted):
    scripted(between(0, 99, confidence=0.2))
    assert Gig().perform(clicks(steady(4)), until=3.5).entries() == [(3.0, 1)]
    assert Gig().perform(sorted(clicks(steady(4)) + [NoteEvent(t, 64, 80) for t in steady(4)])).runs == []


def test_a_count_after_stop_starts_from_the_top():
    played = clicks(steady(4)) + chords(steady(16, start=3)) + clicks(steady(4, start=13))
    gig = Gig(start="count-in").perform(played, (10.7, Control.STOP), until=16)
    assert gig.entries() == [(3.0, 1), (15.0, 1)]


def test_after_a_count_a_gentle_clock_keeps_its_bar_and_beat_against_the_tracker(scripted):
    scripted(between(4, 99, next_beat=lambda old: old.next_beat + 0.25, position=2))
    times = 2.5 + np.cumsum(np.linspace(0.5, 0.48, 60))
    gig = Gig(start="count-in", follow="steady", response=0.1).perform(clicks(steady(4)) + keys(times))
    assert len(gig.runs) == 1
    assert gig.beat_near(times[56]).time == pytest.approx(times[56], abs=0.03)
    assert gig.beat_near(times[56]).position == 1


def counts_heard(sound):
    monitor, count_in, downbeats = AudioMonitor(RATE, -70), CountIn(), []
    for start in range(0, len(sound), 220):
        monitor.hear(sound[start : start + 220].astype(np.float32), start / RATE)
        now = (start + 220) / RATE
        count = count_in.listen(now, monitor, monitor.take_strokes(now), Wariness.EXPECTING)
        downbeats += filter(None, [count and count.ended and count.downbeat(Settings())])
    return downbeats


@pytest.mark.parametrize("seed", range(3))
def test_two_minutes_between_songs_hold_no_count_and_the_sticks_after_them_do(seed):
    noise = np.concatenate([between_songs(seed), np.zeros(RATE)])
    sticks = render([NoteEvent(time, 37, 100, DRUM_CHANNEL) for time in steady(4)], RATE)
    [count] = counts_heard(np.concatenate([noise, sticks, np.zeros(RATE)]))
    assert count.next_beat == pytest.approx(len(noise) / RATE + 3, abs=0.005)
    assert count.tempo == pytest.approx(120, abs=0.3)
