"""What worker processes do: keep one output in time, or listen to one input."""

import math
from collections.abc import Sequence
from time import perf_counter, sleep
from typing import Any

from beatsync.host.workers.child import CHECK_EVERY, Opened, Parent, Remark
from beatsync.inputs.heard import Channel, MidiMessage
from beatsync.inputs.midi_ports import MidiPorts
from beatsync.music.plan import Plan
from beatsync.outputs.interface import Route, Sender
from beatsync.outputs.schedule import HORIZON, Schedule

_RENDER_EVERY = HORIZON * 2 / 3
_FINE_WAIT = 0.001  # only `sleep` keeps time this finely on every system
_MIDI_POLL = 0.0005
_SYSTEM_MESSAGES = 0xF0


def send(routes: Sequence[Route], parent: Parent) -> None:
    """Orders are plans, or messages to send at once. Notes are reported first, to recognise their echo."""
    sender = routes[0].open_sender()
    parent.opened(Opened(routes[0].name, ahead=sender.ahead, latency=sender.latency))
    schedule, plan, next_check = Schedule(routes), Plan(), -math.inf
    try:
        while not parent.gone:
            parent.woken.clear()
            now = perf_counter()
            added = []
            while parent.orders:
                if isinstance(order := parent.orders.popleft(), Plan):
                    plan = order
                else:
                    schedule.add(now, order)
                    added.append(order)
            for message in added + schedule.fill(plan, now, sender.ahead):
                if isinstance(message, bytes) and message[0] < _SYSTEM_MESSAGES:
                    parent.report(MidiMessage(now, message))
            _send_due(schedule, sender, _FINE_WAIT)
            idle = schedule.next_time == math.inf  # a check can be slow, so it prefers a quiet moment
            if now > next_check + (0 if idle else CHECK_EVERY):
                parent.report(Remark(sender.check()))
                next_check = now + CHECK_EVERY
            pause = _RENDER_EVERY if plan.timeline else CHECK_EVERY
            wake = min(now + pause, schedule.next_time - sender.ahead - _FINE_WAIT / 2)
            parent.woken.wait(wake - perf_counter())
    finally:
        schedule.finish(perf_counter())
        _send_due(schedule, sender, math.inf)
    sender.close()


def _send_due(schedule: Schedule, sender: Sender[Any], within: float) -> None:
    for time, message in schedule.take(perf_counter() + sender.ahead + within):
        if (early := time - sender.ahead - perf_counter()) > 0:
            sleep(early)
        sender.send(time, message)


def listen_to_midi(wanted: str | None, role: str, parent: Parent) -> None:
    """With no name, take the first keyboard. Clock and other system messages are left out."""
    ports = MidiPorts("input", role)
    parent.opened(Opened(ports.open(ports.keyboard() if wanted is None else wanted)))
    next_check = -math.inf
    while not parent.gone:
        now = perf_counter()
        for time, data in ports.receive(now):
            if data[0] < _SYSTEM_MESSAGES:
                parent.report(MidiMessage(time, data))
        if now > next_check:
            ports.check()
            parent.report(Remark())
            next_check = now + CHECK_EVERY
        sleep(_MIDI_POLL)
    ports.close()


def listen_to_audio(wanted: str, channels: Sequence[Channel], parent: Parent) -> None:
    from beatsync.inputs.audio_input import AudioInput

    audio = AudioInput(wanted, channels)
    parent.opened(Opened(audio.name, audio.sample_rate))
    next_check = -math.inf
    while not parent.gone:
        parent.report(block := audio.read())
        if block.time > next_check:
            audio.check()
            next_check = block.time + CHECK_EVERY
    audio.close()
