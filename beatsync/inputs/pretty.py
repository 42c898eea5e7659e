"""A `PrettyMIDI` as a take. Its own `write` would round every time to its coarse ticks."""

from operator import itemgetter
from typing import TYPE_CHECKING, Any

from beatsync.errors import BeatsyncError
from beatsync.inputs.midi_file import CONTROLLER, NOTE_OFF, NOTE_ON, TRACK_NAME, Message, MidiTake, Track
from beatsync.limits import MOST_NOTES, refuse_count, refuse_overlong
from beatsync.music.notes import DRUM_CHANNEL

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI

_NAME = "the PrettyMIDI"
_PITCHED_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


def from_pretty_midi(midi: "PrettyMIDI") -> MidiTake:
    refuse_count(sum(len(each.notes) for each in midi.instruments), MOST_NOTES, "notes", _NAME)
    general = [Message(lyric.time, b"\xff\x05" + lyric.text.encode()) for lyric in midi.lyrics]
    general += [Message(text.time, b"\xff\x01" + text.text.encode()) for text in midi.text_events]
    general += [Message(key.time, _key_signature(key.key_number)) for key in midi.key_signature_changes]
    tracks = [general]
    for number, instrument in enumerate(midi.instruments):
        channel = DRUM_CHANNEL if instrument.is_drum else _PITCHED_CHANNELS[number % len(_PITCHED_CHANNELS)]
        tracks.append(_track(instrument, channel))
    if not all(message.time >= 0 for track in tracks for message in track):
        raise BeatsyncError(f"{_NAME} has an event before time zero; move it later")
    duration = max((float(message.time) for track in tracks for message in track), default=0.0)
    refuse_overlong(duration, _NAME)
    return MidiTake(_NAME, tuple(sorted(track, key=itemgetter(0)) for track in tracks), duration)


def _track(instrument: Any, channel: int) -> Track:
    def message(time: float, kind: int, *values: int) -> Message:
        return Message(
            float(time), bytes([kind | channel, *(min(max(int(value), 0), 127) for value in values)])
        )

    # At one time, controllers come before notes, and a note ends before the next begins.
    return [
        Message(0.0, TRACK_NAME + instrument.name.encode()),
        message(0, 0xC0, instrument.program),
        *(message(each.time, CONTROLLER, each.number, each.value) for each in instrument.control_changes),
        *(message(bend.time, 0xE0, *divmod(bend.pitch + 8192, 128)[::-1]) for bend in instrument.pitch_bends),
        *(message(max(note.end, note.start + 1e-6), NOTE_OFF, note.pitch, 0) for note in instrument.notes),
        *(message(note.start, NOTE_ON, note.pitch, note.velocity) for note in instrument.notes),
    ]


def _key_signature(key_number: int) -> bytes:
    is_minor, tonic = divmod(int(key_number), 12)
    sharps = ((tonic + 3 * is_minor) * 7 + 5) % 12 - 5
    return b"\xff\x59" + bytes([sharps & 0xFF, is_minor])
