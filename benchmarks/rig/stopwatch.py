"""Output plugins that send through RtMidi and note when each send returned."""

import json
from functools import partial
from pathlib import Path
from time import perf_counter

from beatsync.inputs.midi_ports import VIRTUAL, MidiPorts
from beatsync.music.plan import Plan
from beatsync.outputs.clock import Clock
from beatsync.outputs.drums import Drums
from beatsync.outputs.interface import Route, Timed
from beatsync.outputs.midi import PortSender

AT_ONCE = 1
ENTRY_POINTS = f"[beatsync.outputs]\ntimed-clock = {__name__}:clock\ntimed-drums = {__name__}:drums\n"


class TimedSender(PortSender):
    """Saves rows of: when the message was due, when it was sent, its bytes."""

    def __init__(self, path: str) -> None:
        super().__init__(MidiPorts("output", "stopwatch"), VIRTUAL)
        self._path = Path(path)
        self._rows: list[tuple[float, float, list[int]]] = []

    def send(self, time: float, message: bytes) -> None:
        super().send(time, message)
        self._rows.append((time, perf_counter(), list(message)))

    def close(self) -> None:
        self._path.write_text(json.dumps(self._rows))
        super().close()


class MarkedDrums(Drums):
    """Gives velocity 1 to the hits that a cue has called for at once, as opposed to those foreseen."""

    def render(self, plan: Plan, now: float, until: float) -> list[Timed[bytes]]:
        return [
            Timed(time, data[:2] + bytes([AT_ONCE if time <= now else 100]) if data[2] else data)
            for time, data in super().render(plan, now, until)
        ]


def clock(path: str) -> Route:
    return Route("timed clock", Clock(), partial(TimedSender, path))


def drums(path: str) -> Route:
    return Route("timed drums", MarkedDrums(), partial(TimedSender, path))
