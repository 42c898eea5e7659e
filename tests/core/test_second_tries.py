"""With no count and no song, the default tracker must bring the DAW's bar lines to the player's."""

import numpy as np
import pytest

from beatsync.config.presets import Preset
from beatsync.config.settings import Settings
from beatsync.outputs.clock import Clock
from beatsync.runtime.host import Host
from beatsync.runtime.replay import Rehearsal
from tests.trackers.learned.test_forms import song


def places_of(downbeats, events, tempo=None):
    """Where the DAW is at each, in beats."""
    stage = Rehearsal(Host(Preset(Settings(tempo=tempo))), {"clock": Clock()})
    places = []
    for start, time in zip([0, *downbeats], downbeats, strict=False):
        stage.play(event for event in events if start <= event.time < time)
        stage.wait(time)
        run = stage.plan.run
        places.append(run.song_position / 4 + stage.plan.timeline.beat_at(time) - run.first_beat)
    return np.array(places)


def is_on_bar_lines(places, bar):
    return abs(places / bar - np.rint(places / bar)).max() < 0.1 / bar


@pytest.mark.parametrize("pause", [5.0, 9.5, 10.0])
def test_a_second_try_that_happens_to_fall_on_the_old_pulse_still_gets_its_own_bar_lines(pause):
    (first, beats, _), (again, _, downbeats) = song([4] * 8, 96), song([4] * 14, 96)
    later = beats[-1] + pause * 60 / 96 + 60 / 96 - 1
    events = first + [event._replace(time=event.time + later) for event in again]
    assert is_on_bar_lines(places_of(downbeats[-3:] + later, events, 96), 4)


@pytest.mark.parametrize("bar", [5, 7])
def test_odd_bars_that_are_heard_late_are_the_daws_from_the_top(bar):
    events, _, downbeats = song([bar] * 16, 138)
    assert is_on_bar_lines(places_of(downbeats[-3:], events), bar)
