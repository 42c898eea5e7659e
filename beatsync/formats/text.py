"""Text as editors and spreadsheets leave it: any usual encoding, line end and way to write a time."""

import codecs
import re
import unicodedata

from beatsync.errors import BeatsyncError
from beatsync.inputs.opening import FilePath, read_whole
from beatsync.limits import LARGEST_FILE, MOST_LINES, MOST_VALUES, refuse_count

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TIME = re.compile(
    r"([-+]?)(?:(?:([0-9]{1,3}):)?([0-9]{1,4}):)?"
    r"((?:[0-9]{1,12}(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*(ms|s)?"
)


def read_text(path: FilePath, most_bytes: int = LARGEST_FILE) -> str:
    """The file's text, with plain line feeds and no byte-order mark."""
    data = read_whole(path, most_bytes)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BeatsyncError(f"{path} is not a text file; save it as plain text")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def lines_of(text: str, name: str) -> list[str]:
    """Counted before they are split, since short lines and cells take many times the memory of their text."""
    refuse_count(text.count("\n"), MOST_LINES, "lines", name)
    refuse_count(sum(map(text.count, ",;\t ")), MOST_VALUES, "values", name)
    return text.split("\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:256]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return "utf-8"


def seconds_in(text: str) -> float | None:
    """Read `83.5`, `83,5`, `1:23.5`, `0:01:23.5` or `25ms` as seconds; None if the text is no time."""
    match = _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match:
        return None
    sign, hours, minutes, number, unit = match.groups()
    seconds = float(number.replace(",", "."))
    if minutes and (seconds >= 60 or unit == "ms"):
        return None
    seconds = 3600 * int(hours or 0) + 60 * int(minutes or 0) + seconds / (1000 if unit == "ms" else 1)
    return -seconds if sign == "-" else seconds


def parse_time(text: str) -> float:
    seconds = seconds_in(text)
    if seconds is None:
        raise BeatsyncError(f"{text!r} is not a time; give seconds, as in 83.5, or minutes, as in 1:23.5")
    return seconds


def format_time(seconds: float) -> str:
    """As `1:23.5`, for people to read."""
    minutes, tenths = divmod(round(abs(seconds) * 10), 600)
    return f"{'-' if seconds < 0 else ''}{minutes}:{tenths / 10:04.1f}"
