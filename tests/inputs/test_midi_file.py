import contextlib

import mido
import numpy as np
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatsync.errors import BeatsyncError
from beatsync.inputs.midi_file import midi_from_bytes, read_midi
from beatsync.inputs.takes import open_take
from beatsync.jobs.map import map_take
from beatsync.music.beats import Beats
from beatsync.music.notes import NoteEvent, PedalEvent
from tests.takes import END, smf

BEAT = b"\x83\x60"  # 480 ticks
FIRST = b"\0\x90\x3c\x40"
SECOND = BEAT + b"\x90\x3e\x40"
PLAIN = smf(FIRST + SECOND + END)
SLOW = b"\0\xff\x51\x03\x0f\x42\x40"


def between(event):
    return smf(FIRST + event + SECOND + END)


def with_length(length, data=PLAIN):
    return data[:18] + length.to_bytes(4) + data[22:]


SAME_AS_PLAIN = {
    "RMID": b"RIFF\0\0\0\0RMIDdata" + len(PLAIN).to_bytes(4, "little") + PLAIN + b"LIST\4\0\0\0INFO",
    "MacBinary": bytes(128) + PLAIN,
    "time code": smf(FIRST + b"\x83\x74\x90\x3e\x40" + END, division=0xE728),
    "tempo in a later track": smf(FIRST + b"\x81\x70\x90\x3e\x40" + END, SLOW + END),
    "running status": smf(FIRST + BEAT + b"\x3e\x40" + END),
    "running status across a meta event": smf(FIRST + b"\0\xff\x01\1x" + BEAT + b"\x3e\x40" + END),
    "running status across SysEx": smf(FIRST + b"\0\xf0\2\x7e\xf7" + BEAT + b"\x3e\x40" + END),
    "escape with a status byte": between(b"\0\xf7\1\xfa"),
    "eight sharps": between(b"\0\xff\x59\2\x08\xff"),
    "unknown meta event with a delta": smf(FIRST + BEAT + b"\xff\x60\1x\0\x90\x3e\x40" + END),
    "tempo of zero": between(b"\0\xff\x51\3\0\0\0"),
    "no end of track": smf(FIRST + SECOND),
    "unknown chunk": PLAIN[:14] + b"Junk\0\0\0\4MTrk" + PLAIN[14:],
    "padding": PLAIN + bytes(33),
    "chunk after the last track": PLAIN + b"XFIH\0\0\0\2ab",
    "Shift-JIS name": between(b"\0\xff\x03\6" + "ピアノ".encode("cp932")),
    "note of no length": between(b"\0\x80\x3c\0"),
    "length too long": with_length(9999),
    "length too short": with_length(5),
    "length of zero": with_length(0),
    "wrong length before another track": with_length(99, smf(FIRST + END, SECOND + END)),
    "type 2": smf(FIRST + BEAT + END[1:], b"\0\x90\x3e\x40" + END, kind=2),
    "one tick a quarter": smf(FIRST + b"\1\x90\x3e\x40" + END, division=1),
    "longer header": PLAIN[:7] + b"\x08" + PLAIN[8:14] + b"\0\0" + PLAIN[14:],
}


@pytest.mark.parametrize("oddity", SAME_AS_PLAIN)
def test_odd_files_give_the_same_notes_without_a_warning(oddity):
    take = midi_from_bytes(SAME_AS_PLAIN[oddity], "take")
    assert take.onsets == pytest.approx([0, 0.5])
    assert not take.warnings


def test_values_over_127_are_clamped_with_a_warning():
    take = midi_from_bytes(smf(b"\0\x90\x3c\xc8" + END), "take")
    assert take.events == [NoteEvent(0, 60, 127)]
    assert "clamped" in take.warnings[0]


@pytest.mark.parametrize("lost", [5, 6, 8, 9])
def test_a_cut_off_track_keeps_what_was_read_and_warns(lost):
    take = midi_from_bytes(PLAIN[:-lost], "take")
    assert list(take.onsets) == [0]
    assert "cut off" in take.warnings[0]


def test_ten_million_ticks_need_no_table():
    take = midi_from_bytes(smf(FIRST + b"\x89\xc4\xda\x00\x90\x3e\x40" + END, division=15360), "take")
    assert take.onsets[-1] == pytest.approx(20_000_000 / 15360 / 2)


def test_trackers_hear_each_change_of_the_pedal_once_and_the_take_lasts_to_its_last_event():
    pedal = b"\0\xb1\x40\x50\0\x40\x7f" + BEAT + b"\x40\x10" + BEAT + b"\x07\x10"
    take = midi_from_bytes(smf(FIRST + pedal + BEAT + END[1:]), "take")
    assert take.events == [NoteEvent(0, 60, 64), PedalEvent(0, True, 1), PedalEvent(0.5, False, 1)]
    assert take.duration == pytest.approx(1.5)


@pytest.mark.parametrize("name", ["a.MID", "a.midi", "a.kar", "a.rmi", "a.wav", "a"])
def test_the_suffix_does_not_matter(tmp_path, name):
    (tmp_path / name).write_bytes(PLAIN)
    assert len(open_take(tmp_path / name).events) == 2


def test_channels_pick_what_is_heard_but_not_what_is_kept():
    take = midi_from_bytes(smf(FIRST + BEAT + b"\x99\x24\x40" + END), "take")
    drums = open_take(take, channels=[9])
    assert list(drums.onsets) == [0.5]
    assert drums.tracks == take.tracks
    with pytest.raises(BeatsyncError, match="chosen channels"):
        open_take(take, channels=[3])


def test_a_pretty_midi_keeps_its_seconds_whatever_its_resolution():
    midi = pretty_midi.PrettyMIDI(resolution=24)
    midi.instruments.append(pretty_midi.Instrument(0, name="ピアノ"))
    midi.instruments[0].notes = [pretty_midi.Note(80, 60, 0.1234, 0.5), pretty_midi.Note(80, 62, 1.0101, 2)]
    assert open_take(midi).onsets == pytest.approx([0.1234, 1.0101], abs=1e-4)


def test_a_pretty_midi_keeps_all_else_too(tmp_path):
    midi, drums = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(5, is_drum=True, name="Kit")
    drums.notes = [pretty_midi.Note(80, 36, 1, 2), pretty_midi.Note(70, 36, 2, 3)]
    drums.pitch_bends, drums.control_changes = (
        [pretty_midi.PitchBend(-99, 1)],
        [pretty_midi.ControlChange(4, 9, 2)],
    )
    midi.instruments, midi.lyrics = [drums], [pretty_midi.Lyric("la", 1)]
    midi.key_signature_changes = [pretty_midi.KeySignature(key, key) for key in range(24)]
    map_take(midi, tmp_path / "map.mid", beats=Beats.of([0, 0.5, 1]))
    again = pretty_midi.PrettyMIDI(str(tmp_path / "map.mid"))

    def values(things):
        return [list(vars(thing).values()) for thing in things]

    assert (again.instruments[0].name, again.instruments[0].is_drum) == ("Kit", True)
    for kind in ("notes", "pitch_bends", "control_changes"):
        assert values(getattr(again.instruments[0], kind)) == values(getattr(drums, kind))
    assert values(again.lyrics + again.key_signature_changes) == values(
        midi.lyrics + midi.key_signature_changes
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (PLAIN[:10], "cut off"),
        (PLAIN[:23], "cut off"),
        (smf(END), "has no notes"),
        (smf(FIRST + END, division=0), "resolution"),
        (smf(FIRST + b"\xff\xff\xff\x7f\x90\x3e\x40" + END), "hours"),
        (b"Dear diary", "neither MIDI nor sound"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, data, cause):
    (tmp_path / "bad.mid").write_bytes(data)
    with pytest.raises(BeatsyncError, match=rf"bad\.mid.*{cause}"):
        open_take(tmp_path / "bad.mid")


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAME_AS_PLAIN.values())), st.lists(st.tuples(st.integers(0), st.binary(max_size=3)))
)
def test_damage_gives_events_in_order_or_a_refusal(data, damages):
    for place, new in damages[:4]:
        data = data[: place % len(data)] + new + data[place % len(data) + 1 :]
    with contextlib.suppress(BeatsyncError):
        take = midi_from_bytes(data, "take")
        times = [0, *(event.time for event in take.events), take.duration]
        assert times == sorted(times)


def test_the_public_test_files_agree_with_mido(shared):
    beyond_mido = {"test-running-status-sysex": 8, "test-non-midi-track": 8, "test-2-tracks-type-2": 16}
    paths = sorted((shared / "corpus/midi-files").glob("*.mid"))
    assert len(paths) > 50
    for path in paths:
        take = read_midi(path)
        assert not take.warnings
        if path.stem in beyond_mido:
            assert len(np.unique(take.onsets)) == beyond_mido[path.stem]
            continue
        now = 0.0
        timed = [(now := now + message.time, message) for message in mido.MidiFile(path)]
        assert take.onsets == pytest.approx([t for t, m in timed if m.type == "note_on" and m.velocity])
