"""What every writer is given, and what a writer is."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from beatsync.errors import BeatsyncError
from beatsync.inputs.audio_file import AudioTake
from beatsync.inputs.midi_file import Track
from beatsync.plugins import load_plugin, plugin_names
from beatsync.tempomap.tempo_map import TempoMap


class Recording(NamedTuple):
    take: AudioTake
    start: float
    """The second of the project at which it starts. What lies before zero is not heard."""

    @property
    def name(self) -> str:
        return self.take.path.stem if self.take.path else "Recording"

    @property
    def skipped(self) -> float:
        return max(-self.start, 0.0)

    @property
    def position(self) -> float:
        return max(self.start, 0.0)

    @property
    def length(self) -> float:
        return self.take.duration - self.skipped


@dataclass(frozen=True, eq=False)
class Project:
    """A tempo map and what sounds under it. All times are seconds from the start of bar 1."""

    name: str
    tempo_map: TempoMap
    tracks: tuple[Track, ...] = ()
    recordings: tuple[Recording, ...] = ()


@dataclass(frozen=True)
class Writer:
    """What an entry point in `beatsync.writers` names. `write` makes its file whole or not at all."""

    suffixes: tuple[str, ...]
    """In lower case, the usual one first."""
    write: Callable[[Path, Project], None]
    holds_midi: bool = False
    holds_audio: bool = False


def find_writer(name: str) -> Writer:
    writer = load_plugin("writer", name)
    if not isinstance(writer, Writer):
        raise BeatsyncError(f"the plugin {name!r} is no Writer; update or remove its package")
    return writer


def format_of(path: Path) -> str | None:
    """The name of the format that a file's suffix stands for."""
    for name in plugin_names("writer"):
        try:
            if path.suffix.lower() in find_writer(name).suffixes:
                return name
        except BeatsyncError:
            continue  # a broken plugin says so when it is asked for by name
    return None
