import math

import pytest

from beatsync.music.metre import Metre
from beatsync.music.plan import Plan, Run
from beatsync.music.timeline import Timeline
from beatsync.outputs.clock import START, STOP, TICK, Clock
from beatsync.outputs.interface import Route, Sender
from beatsync.outputs.osc import OscBeats
from beatsync.outputs.schedule import Schedule


def played(clock_latency, beat_latency):
    routes = [Route("", Clock(), Sender, clock_latency), Route("", OscBeats(), Sender, beat_latency)]
    schedule = Schedule(routes)
    for step in range(600):
        schedule.fill(Plan(Timeline(0, 0, 0.5, Metre()), Run(2)), step / 500)
    schedule.finish(1.2)
    return list(schedule.take(math.inf))


def test_each_route_has_its_own_signed_latency():
    times = {message: time for time, message in played(0.03, -0.01)}
    assert times[START] == pytest.approx(0.968)
    assert times["/beatsync/beat", 3] == pytest.approx(1.01)


def test_the_clock_goes_first_and_the_last_words_last():
    messages = played(0, 0)
    assert next(message for time, message in messages if time == 1.0) == TICK
    assert [message for _, message in messages[-2:]] == [STOP, ("/beatsync/playing", 0)]
