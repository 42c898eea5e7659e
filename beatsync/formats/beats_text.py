"""`.beats` files, and any other table with a beat a row: Audacity labels, CSV, a plain list of seconds."""

import re

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.formats.saving import save_lines
from beatsync.formats.table import Row, split_rows
from beatsync.formats.text import seconds_in
from beatsync.inputs.opening import LONGEST_TAKE, FilePath
from beatsync.music.beats import Beats
from beatsync.music.metre import MOST_BEATS, Metre, parse_metre

_COLUMNS = {
    "time": ("time", "times", "seconds", "second", "sec", "start", "onset", "timestamp"),
    "position": ("position", "beat", "label"),
    "metre": ("metre", "meter", "signature"),
    "confidence": ("confidence",),
}
_MOST_HEADER_ROWS = 12


def beat_lines(beats: Beats) -> list[str]:
    return [f"{time:.6f}\t{position}" for time, position in zip(beats.times, beats.positions, strict=True)]


def write_beats(path: FilePath, beats: Beats) -> None:
    save_lines(path, beat_lines(beats))


def parse_beat_table(text: str, name: str) -> Beats:
    rows = split_rows(text)
    if not rows:
        return Beats.of([])
    columns, rows = _below_header(rows, name)
    if len(rows) == 1 and not columns and len(rows[0].cells) > 3:
        rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells if cell]

    def column(index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in rows]

    times = _times(rows, column(columns.get("time", 0)), name)
    is_label_track = _are_label_ends(times, column(1))
    positions = [_position(cell) for cell in column(columns.get("position", 2 if is_label_track else 1))]
    metres = confidence = None
    if "metre" in columns:
        metres = _metres(column(columns["metre"]))
    if "confidence" in columns:
        confidence = np.clip([seconds_in(cell) or 0.0 for cell in column(columns["confidence"])], 0, 1)
    return Beats.of(times, _as_places(positions), confidence, metres)


def _below_header(rows: list[Row], name: str) -> tuple[dict[str, int], list[Row]]:
    """The columns that a header names, and the rows of beats."""
    for index, row in enumerate(rows[:_MOST_HEADER_ROWS]):
        words = [re.sub(r"[^a-z].*", "", cell.lower().replace("time sig", "sig")) for cell in row.cells]
        columns = {
            meaning: words.index(found)
            for meaning, names in _COLUMNS.items()
            if (found := next((word for word in names if word in words), None))
        }
        below = rows[index + 1].cells if index + 1 < len(rows) else row.cells
        if "time" in columns and len(words) == len(below) and seconds_in(row.cells[0]) is None:
            if index + 1 == len(rows) or seconds_in(below[columns["time"]]) is not None:
                return columns, rows[index + 1 :]
        elif seconds_in(row.cells[0]) is not None and not _is_title(row, below):
            return {}, rows[index:]
    raise BeatsyncError(f"{name} holds no beats; give one beat a line, starting with its time in seconds")


def _is_title(row: Row, below: list[str]) -> bool:
    """Such as `12 bar blues`, above rows that are all numbers."""
    has_words = len(row.cells) > 1 and seconds_in(row.cells[1]) is None and row.cells[1] != ""
    return has_words and row.cells[0].isdigit() and all(seconds_in(cell) is not None for cell in below)


def _times(rows: list[Row], cells: list[str], name: str) -> list[float]:
    times: list[float] = []
    for row, cell in zip(rows, cells, strict=True):
        time = seconds_in(cell)
        if time is None or abs(time) > LONGEST_TAKE:
            raise BeatsyncError(f"{name}, line {row.line}: {cell[:40]!r} is not a time; give seconds")
        if times and time <= times[-1]:
            raise BeatsyncError(
                f"{name}, line {row.line}: {cell} is no later than the beat before it; sort or remove it"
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
    if min(positions, default=0) == -1 and max(positions) <= 0:  # only the downbeats are marked
        downbeats = [index for index, position in enumerate(positions) if position]
        place = max(downbeats[1] - 2 * downbeats[0], 1) if len(downbeats) > 1 else 1
        positions = [place := 1 if position else place + 1 for position in positions]
    is_count = all(0 <= position <= MOST_BEATS for position in positions)
    return positions if is_count else [0] * len(positions)


def _metres(cells: list[str]) -> list[Metre] | None:
    try:
        metres = [parse_metre(cell) for cell in cells]
    except BeatsyncError:
        return None  # a spreadsheet has turned 3/4 into a date, and the positions still tell the bars
    return [metre if isinstance(metre, Metre) else Metre(metre) for metre in metres]
