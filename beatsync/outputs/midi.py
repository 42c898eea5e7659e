"""Delivering MIDI bytes to a port."""

from contextlib import suppress
from time import sleep

from beatsync.inputs.midi_ports import MidiPorts
from beatsync.outputs.interface import Sender

_TIME_TO_DRAIN = 0.05


class PortSender(Sender[bytes]):
    """Sends each message at once, through RtMidi."""

    def __init__(self, ports: MidiPorts, wanted: str) -> None:
        self._ports = ports
        ports.open(wanted)

    def send(self, time: float, message: bytes) -> None:
        self._ports.send(message)

    def check(self) -> str:
        self._ports.check()
        return ""

    def close(self) -> None:
        sleep(_TIME_TO_DRAIN)
        self._ports.close()


def open_midi_sender(wanted: str, role: str) -> Sender[bytes]:
    """RtMidi can only start a JACK cycle with a message, so there JACK-Client is used if it is installed."""
    ports = MidiPorts("output", role)
    if ports.system == "JACK":
        with suppress(ImportError, OSError):
            from beatsync.outputs.jack_midi import JackSender

            return JackSender(ports, wanted, role)
    return PortSender(ports, wanted)
