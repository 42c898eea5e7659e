"""Choosing a tracker and its salience by name."""

from typing import TypeVar

from beatsync.errors import BeatsyncError
from beatsync.plugins import load_plugin
from beatsync.trackers.interface import AudioMethod, MidiMethod

Method = TypeVar("Method", MidiMethod, AudioMethod)

DEFAULT_TRACKERS = {MidiMethod: "dixon", AudioMethod: "ensemble"}
_INPUTS = {MidiMethod: "MIDI", AudioMethod: "audio"}


def find_method(
    kind: type[Method], name: str | None = None, salience: str | None = None
) -> tuple[Method, str]:
    """The named method for one kind of input, and its salience. None picks the default of either."""
    default = DEFAULT_TRACKERS[kind]
    name = name or default
    method = load_plugin("tracker", name)
    if not isinstance(method, kind):
        raise BeatsyncError(
            f"the tracker {name!r} does not hear {_INPUTS[kind]}; use one that does: {default}"
        )
    if salience is not None and salience not in method.saliences:
        raise BeatsyncError(
            f"the tracker {name!r} has no salience {salience!r}; choose from {', '.join(method.saliences)}"
        )
    return method, salience or method.saliences[0]
