"""Writing a Reaper project, which holds its MIDI and points to its recordings."""

import os
from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap

from beatsync.errors import BeatsyncError
from beatsync.formats.midi_tracks import RESOLUTION, instrument_tracks, markers, on_ticks, one_line
from beatsync.formats.project import Project, Recording, Writer
from beatsync.formats.saving import save_lines
from beatsync.inputs.midi_file import Track
from beatsync.inputs.smf_parser import META, SYSEX
from beatsync.tempomap.tempo_map import TempoMap

_SOURCES = {".flac": "FLAC", ".mp3": "MP3", ".ogg": "VORBIS", ".oga": "VORBIS", ".opus": "OPUS"}
_WAVES = (".wav", ".wave", ".bwf", ".w64", ".rf64", ".aif", ".aiff", ".aifc", ".caf")
_QUOTES = "\"'`"


def _write(path: Path, project: Project) -> None:
    tempo_map = project.tempo_map
    lines = ["TIMELOCKMODE 1", "TEMPOENVLOCKMODE 1"]
    lines.append("TEMPO {:.10f} {} {}".format(tempo_map.tempi[0].bpm, *tempo_map.bars[0].metre.signature))
    lines += _block("TEMPOENVEX", ["ACT 1 -1", "VIS 1 0 1", "DEFSHAPE 1 -1 -1", *_tempo_points(tempo_map)])
    for number, (time, text) in enumerate(markers(project.tracks), 1):
        lines.append(f"MARKER {number} {time:.12f} {_name(text)} 0")
    for recording in project.recordings:
        source = _audio_source(recording, path)
        item = _item(recording.name, recording.position, recording.length, recording.skipped, source)
        lines += _block("TRACK", [f"NAME {_name(recording.name)}", "BEAT 0", *item])  # 0: tied to time
    for name, track in instrument_tracks(project):
        end = max(tempo_map.end, float(tempo_map.quarters_at(track[-1].time)) + 1)
        item = _item(name, 0.0, float(tempo_map.seconds_at(end)), 0.0, _midi_source(track, tempo_map, end))
        lines += _block("TRACK", [f"NAME {_name(name)}", *item])
    save_lines(path, _block('REAPER_PROJECT 0.1 "6.0" 0', lines))


def _block(head: str, lines: list[str]) -> list[str]:
    return [f"<{head}", *(f"  {line}" for line in lines), ">"]


def _tempo_points(tempo_map: TempoMap) -> Iterator[str]:
    tempi = {tempo.quarter: tempo.bpm for tempo in tempo_map.tempi}
    metres = dict(tempo_map.metre_changes)
    quarters = sorted({*tempi, *metres})
    bpm = tempi[0]
    for quarter, time in zip(quarters, tempo_map.seconds_at(quarters), strict=True):
        bpm = tempi.get(quarter, bpm)
        point = f"PT {time:.12f} {bpm:.10f} 1"
        if quarter in metres:
            numerator, denominator = metres[quarter].signature
            point += f" {numerator + 65536 * denominator} 0 1"
        yield point


def _item(name: str, position: float, length: float, skipped: float, source: list[str]) -> list[str]:
    fields = [f"POSITION {position:.12f}", f"LENGTH {length:.12f}", "LOOP 0", f"NAME {_name(name)}"]
    return _block("ITEM", [*fields, f"SOFFS {skipped:.12f}", "PLAYRATE 1 1 0 -1 0 0.0025", *source])


def _audio_source(recording: Recording, project_path: Path) -> list[str]:
    file = recording.take.path
    if file is None:
        raise BeatsyncError("a Reaper project points to its recordings; save the samples to a file first")
    try:
        text = Path(os.path.relpath(file.resolve(), project_path.resolve().parent)).as_posix()
    except ValueError:  # another drive
        text = str(file.resolve())
    if all(quote in text for quote in _QUOTES) or any(c in "\r\n" or "\ud800" <= c <= "\udfff" for c in text):
        raise BeatsyncError(f"a Reaper project cannot hold the name of {file}; rename the file")
    suffix = file.suffix.lower()
    kind = "WAVE" if suffix in _WAVES else _SOURCES.get(suffix, "VIDEO")
    return _block(f"SOURCE {kind}", [f"FILE {_quoted(text)}"])


def _midi_source(track: Track, tempo_map: TempoMap, end: float) -> list[str]:
    lines = [f"HASDATA 1 {RESOLUTION} QN"]
    now = 0
    for tick, data in [*on_ticks(track, tempo_map), (round(end * RESOLUTION), b"\xb0\x7b\0")]:
        if data[0] < SYSEX:
            lines.append(f"E {tick - now} {data.ljust(3, bytes(1)).hex(' ')}")
        elif data[0] == SYSEX or (data[0] == META and 1 <= data[1] <= 9):
            lines += _block(f"X {tick - now} 0", wrap(b64encode(data).decode(), 128))
        else:
            continue
        now = tick
    return _block("SOURCE MIDI", lines)


def _name(text: str) -> str:
    # Reaper has no escapes: a string is wrapped in whichever of three quotes it does not hold.
    text = one_line(text)
    return _quoted(text.replace("`", "'") if all(quote in text for quote in _QUOTES) else text)


def _quoted(text: str) -> str:
    quote = next(quote for quote in _QUOTES if quote not in text)
    return f"{quote}{text}{quote}"


WRITER = Writer((".rpp",), _write, holds_midi=True, holds_audio=True)
