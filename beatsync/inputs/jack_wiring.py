"""Seeing that an audio device under JACK has gone, where PortAudio runs on in silence."""

from contextlib import suppress
from importlib import import_module

from beatsync.errors import BeatsyncError
from beatsync.inputs.audio_devices import AudioDevice
from beatsync.inputs.names import OWN_NAME, Direction


class Wiring:
    """Make it before the stream starts. Without JACK and JACK-Client it sees nothing."""

    def __init__(self, direction: Direction, device: AudioDevice) -> None:
        self._direction, self._device = direction, device
        self._client = None
        if device.system.startswith("JACK"):
            with suppress(ImportError, OSError):
                self._client = import_module("jack").Client(f"{OWN_NAME}-watch", no_start_server=True)
        self._others = self._connections()
        self._ours: set[tuple[str, str]] = set()

    def check(self) -> None:
        present = self._connections()
        self._ours = self._ours or present - self._others
        if self._ours and not self._ours & present:
            raise BeatsyncError("it has gone")

    def close(self) -> None:
        if self._client is not None:
            self._client.close()

    def _connections(self) -> set[tuple[str, str]]:
        if self._client is None:
            return set()
        return {
            (port.name, other.name)
            for port in self._client.get_ports(is_audio=True)
            if port.name.startswith(f"{self._device.name}:")
            and port.is_output == (self._direction == "input")
            for other in self._client.get_all_connections(port)
        }
