"""`.beats` files, and any other table with a beat a row: Audacity labels, CSV, a plain list of seconds."""

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.formats.project import Project, Writer
from beatsync.formats.saving import save_lines
from beatsync.formats.table import Row, split_rows
from beatsync.formats.text import lines_of, seconds_in
from beatsync.inputs.opening import FilePath
from beatsync.limits import LONGEST_TAKE, MOST_LISTED_BEATS, refuse_count
from beatsync.music.beats import Beats
from beatsync.music.metre import BEAT_LENGTHS, MOST_BEATS, Metre
from beatsync.tempomap.tempo_map import TempoMap

_COLUMNS = {
    "time": ("time", "times", "seconds", "second", "sec", "start", "onset", "timestamp"),
    "position": ("position", "beat", "label"),
    "count": ("beats_in_bar",),
    "quarters": ("beat_quarters",),
    "confidence": ("confidence",),
}
_MOST_HEADER_ROWS = 12
CSV_COLUMNS = ("time", "bar", "beat", "beats_in_bar", "beat_quarters", "bpm", "confidence")


def beat_lines(beats: Beats) -> list[str]:
    return [f"{time:.6f}\t{position}" for time, position in zip(beats.times, beats.positions, strict=True)]


def write_beats(path: FilePath, beats: Beats) -> None:
    save_lines(path, beat_lines(beats))


def beat_rows(tempo_map: TempoMap) -> Iterator[tuple[float, ...]]:
    """The values of `CSV_COLUMNS` for each played beat. Its tempo counts beats, as written up to the next."""
    beats, lengths = tempo_map.beats, np.diff(tempo_map.written.times)
    tempi = 60 / lengths[np.minimum(tempo_map.played, len(lengths) - 1)]
    return zip(
        beats.times.round(6).tolist(),
        tempo_map.bar_numbers(beats.times).tolist(),
        beats.positions.tolist(),
        [metre.beats for metre in beats.metres],
        [float(metre.beat_quarters) for metre in beats.metres],
        tempi.round(3).tolist(),
        beats.confidence.round(3).tolist(),
        strict=True,
    )


def _write_csv(path: Path, project: Project) -> None:
    save_lines(path, (",".join(map(str, row)) for row in (CSV_COLUMNS, *beat_rows(project.tempo_map))))


def _write_labels(path: Path, project: Project) -> None:
    rows = beat_rows(project.tempo_map)
    save_lines(path, (f"{time:.6f}\t{time:.6f}\t{bar}.{beat}" for time, bar, beat, *_ in rows))


BEATS_WRITER = Writer((".beats",), lambda path, project: write_beats(path, project.tempo_map.beats))
CSV_WRITER = Writer((".csv",), _write_csv)
LABELS_WRITER = Writer((".txt",), _write_labels)


def parse_beat_table(text: str, name: str) -> Beats:
    return beats_of_rows(split_rows(lines_of(text, name)), name, "line")


def beats_of_rows(rows: list[Row], name: str, row_name: str) -> Beats:
    if not rows:
        return Beats.of([])
    columns, rows = _below_header(rows, name)
    if len(rows) == 1 and not columns and len(rows[0].cells) > 3:
        rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells if cell]
    refuse_count(len(rows), MOST_LISTED_BEATS, "beats", name)

    def column(index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in rows]

    times = _times(rows, column(columns.get("time", 0)), f"{name}, {row_name}")
    is_label_track = _are_label_ends(times, column(1))
    positions = [_position(cell) for cell in column(columns.get("position", 2 if is_label_track else 1))]
    metres = confidence = None
    if "count" in columns and "quarters" in columns:
        metres = _metres(rows, column(columns["count"]), column(columns["quarters"]), f"{name}, {row_name}")
    if "confidence" in columns:
        confidence = np.clip([seconds_in(cell or "1") or 0 for cell in column(columns["confidence"])], 0, 1)
    return Beats.of(times, _as_places(positions), confidence, metres)


def _below_header(rows: list[Row], name: str) -> tuple[dict[str, int], list[Row]]:
    """The columns that a header names, and the rows of beats."""
    for index, row in enumerate(rows[:_MOST_HEADER_ROWS]):
        words = [
            re.sub(r"[^a-z_].*|_s(ec.*)?$", "", cell.lower().replace("time sig", "sig")) for cell in row.cells
        ]
        columns = {
            meaning: words.index(found)
            for meaning, names in _COLUMNS.items()
            if (found := next((word for word in names if word in words), None))
        }
        below = rows[index + 1].cells if index + 1 < len(rows) else row.cells
        if "time" in columns and len(words) == len(below) and seconds_in(row.cells[0]) is None:
            has_units = index + 1 < len(rows) and not re.search(r"\d", "".join(below))
            return columns, rows[index + 1 + has_units :]
        if not _is_title(row.cells, below):
            return {}, rows[index:]
    raise BeatsyncError(f"{name} holds no beats; give one beat a line, starting with its time in seconds")


def _is_title(cells: list[str], below: list[str]) -> bool:
    """Words, or such as `12 bar blues` above numbers. A first beat with a broken time is no title."""
    are_numbers = [seconds_in(cell) is not None for cell in cells]
    if are_numbers[0]:
        has_words = len(cells) > 1 and cells[1] != "" and not are_numbers[1]
        return has_words and cells[0].isdigit() and all(seconds_in(cell) is not None for cell in below)
    if len(cells) != len(below) or not all(are_numbers[1:]):
        return True
    is_word = cells[0].isalpha() and cells[0].lower() not in ("nan", "inf", "infinity", "na")
    return (len(cells) == 2 and is_word) or (len(cells) == 1 and (is_word or not cells[0].isalpha()))


def _times(rows: list[Row], cells: list[str], where: str) -> list[float]:
    times: list[float] = []
    for row, cell in zip(rows, cells, strict=True):
        time = seconds_in(cell)
        if time is None or abs(time) > LONGEST_TAKE:
            raise BeatsyncError(f"{where} {row.line}: {cell[:40]!r} is not a time; give seconds")
        if times and time <= times[-1]:
            raise BeatsyncError(
                f"{where} {row.line}: {cell} is no later than the beat before it; sort or remove it"
            )
        times.append(time)
    return times


def _are_label_ends(times: list[float], cells: list[str]) -> bool:
    """Whether a second column holds where labels end: at their start, or by the next one."""
    ends = [seconds_in(cell) for cell in cells]
    limits = [*times[1:], float("inf")]
    if all(cell.isdigit() for cell in cells) and ends != times:
        return False
    return all(
        end is not None and time <= end <= limit + 1e-3
        for time, end, limit in zip(times, ends, limits, strict=False)
    )


def _position(cell: str) -> int:
    """Read `3`, `3.0` or `12.3` (bar and beat) as 3, and `db` as a downbeat; 0 if it says nothing."""
    number = seconds_in(cell)
    if number is not None and number.is_integer() and not re.fullmatch(r"[0-9]+:[0-9]+", cell):
        return int(number)
    if match := re.match(r"-?[0-9]+[.,:|]([0-9]{1,2})\b", cell):
        return int(match[1])
    return -1 if re.match(r"(db|downbeat|bar)\b", cell.lower()) else 0


def _as_places(positions: list[int]) -> list[int]:
    if set(positions) in ({0, -1}, {0, 1}):  # only the downbeats are marked
        downbeats = [index for index, position in enumerate(positions) if position]
        place = max(downbeats[1] - 2 * downbeats[0], 1) if len(downbeats) > 1 else 1
        positions = [place := 1 if position else place + 1 for position in positions]
    is_count = all(0 <= position <= MOST_BEATS for position in positions)
    return positions if is_count else [0] * len(positions)


def _metres(rows: list[Row], counts: list[str], lengths: list[str], where: str) -> list[Metre]:
    metres = []
    for row, count, length in zip(rows, map(seconds_in, counts), map(seconds_in, lengths), strict=True):
        if not (count and length and count in range(1, MOST_BEATS + 1) and length in BEAT_LENGTHS):
            raise BeatsyncError(f"{where} {row.line}: that is no metre; 6/8 has 2 beats of 1.5 quarters")
        metres.append(Metre(int(count), Fraction(length)))
    return metres
