"""Reading a user's file, with a clear refusal where that fails."""

from os import PathLike
from pathlib import Path

from beatsync.errors import BeatsyncError

FilePath = str | PathLike[str]
LONGEST_TAKE = 12 * 3600.0
LARGEST_FILE = 64 << 20
"""In bytes, for files that are read whole: MIDI and text."""


def read_head(path: FilePath, count: int) -> bytes:
    """The first bytes of a file."""
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise BeatsyncError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        if Path(path).is_dir():
            raise BeatsyncError(f"{path} is a folder; name a file") from None
        raise BeatsyncError(f"{path} cannot be read ({error.strerror}); check the file") from None


def read_whole(path: FilePath) -> bytes:
    data = read_head(path, LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise BeatsyncError(f"{path} is over {LARGEST_FILE >> 20} MB, too large for MIDI or text; split it")
    return data


def refuse_empty(data: bytes, path: FilePath) -> bytes:
    if not data:
        raise BeatsyncError(f"{path} is empty; copy or export it again")
    return data


def refuse_overlong(seconds: float, name: str) -> None:
    if seconds > LONGEST_TAKE:
        raise BeatsyncError(f"{name} lasts over {LONGEST_TAKE / 3600:g} hours; split it into shorter takes")
