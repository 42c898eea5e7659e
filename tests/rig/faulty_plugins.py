"""A tracker that stalls and then throws, an output that blocks, and one that is slow."""

import threading
import time

from beatsync.outputs.clock import Clock
from beatsync.outputs.interface import Route, Sender
from beatsync.trackers.interface import MidiMethod
from beatsync.trackers.registry import find_method

ENTRY_POINTS = f"""
[beatsync.trackers]
faulty = {__name__}:METHOD
[beatsync.outputs]
blocking = {__name__}:blocking
broken = not_there:route
"""


class FaultyTracker:
    keys = 0  # heard by all trackers together

    def __init__(self, constraints, salience):
        method, salience = find_method(MidiMethod)
        self._tracker = method.follow(constraints, salience)
        self.forecast, self.constrain = self._tracker.forecast, self._tracker.constrain

    def push(self, events, now):
        before, FaultyTracker.keys = self.keys, self.keys + sum(event.velocity > 0 for event in events)
        if before < 70 <= self.keys:
            time.sleep(2)
        if before < 100 <= self.keys:
            raise ZeroDivisionError
        self._tracker.push(events, now)


METHOD = MidiMethod(FaultyTracker, analyse=None, saliences=("constant",))


class BlockingSender(Sender):
    def send(self, time, message):
        threading.Event().wait()


def blocking(argument):
    return Route("blocking", Clock(), BlockingSender)


class SlowSender(Sender):
    ahead = latency = 0.15

    def send(self, time, message):
        pass


def bluetooth():
    return Route("headphones", Clock(), SlowSender)
