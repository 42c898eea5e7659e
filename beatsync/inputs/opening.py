"""Reading a user's file, with a clear refusal where that fails."""

import stat
from os import PathLike
from pathlib import Path

from beatsync.errors import BeatsyncError
from beatsync.limits import LARGEST_FILE

FilePath = str | PathLike[str]


def read_head(path: FilePath, count: int) -> bytes:
    """The first bytes of a file."""
    try:
        mode = Path(path).stat().st_mode
        if stat.S_ISDIR(mode):
            raise BeatsyncError(f"{path} is a folder; name a file")
        if not stat.S_ISREG(mode):  # it would block, or lose the bytes that tell its kind
            raise BeatsyncError(f"{path} is a pipe or a device; save it as a file first")
        with Path(path).open("rb") as file:
            return file.read(count)
    except (FileNotFoundError, ValueError):  # the second for a name that no file can have
        raise BeatsyncError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        raise BeatsyncError(f"{path} cannot be read ({error.strerror}); check the file") from None


def read_whole(path: FilePath, most: int = LARGEST_FILE) -> bytes:
    data = read_head(path, most + 1)
    if len(data) > most:
        size = f"{most >> 20} MB" if most >> 20 else f"{most >> 10} kB"
        raise BeatsyncError(f"{path} is over {size}, too large for a file of its kind; check it, or split it")
    return data


def refuse_empty(data: bytes, path: FilePath) -> bytes:
    if not data:
        raise BeatsyncError(f"{path} is empty; copy or export it again")
    return data
