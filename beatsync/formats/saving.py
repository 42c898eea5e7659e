"""Writing a file so that it is either whole or untouched."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from beatsync.errors import BeatsyncError
from beatsync.inputs.opening import FilePath

_LONGEST_NAME = 255
_CURES = {
    errno.ENOSPC: "free some space",
    errno.EDQUOT: "free some space",
    errno.EACCES: "close it in other programs, or choose another place",
}


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".beatsync-{os.urandom(6).hex()}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise BeatsyncError(f"{path} is a folder or a device; name a file to write")
        refuse_unwritable(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:  # some disks only now admit that they are full
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "choose another place")
        raise BeatsyncError(f"{path} cannot be written ({error.strerror or error}); {cure}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def refuse_unwritable(path: FilePath) -> None:
    """What can be told before the work is done. Renaming would replace even a file that is locked."""
    target = Path(os.path.realpath(path))
    folder = next((each for each in target.parents if os.path.lexists(each)), target.parent)
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir can raise)
        raise BeatsyncError(f"{path} cannot be written, as {folder} is no folder; choose another place")
    if _is_too_long(max(target.parts, key=len), folder):
        raise BeatsyncError(f"{path} cannot be written, as the name is too long; choose another")
    for place in (folder, target):
        if os.path.lexists(place) and not os.access(place, os.W_OK):
            raise BeatsyncError(f"{path} cannot be written, as {place} is read-only; choose another place")


def _is_too_long(name: str, folder: Path) -> bool:
    try:
        (folder / name).lstat()
    except OSError as error:  # Windows has no error of its own for it
        return error.errno == errno.ENAMETOOLONG or len(name) > _LONGEST_NAME
    return False


def save_bytes(path: FilePath, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def save_text(path: FilePath, text: str) -> None:
    save_bytes(path, text.encode(errors="replace"))


def save_lines(path: FilePath, lines: Iterable[str]) -> None:
    save_text(path, "".join(f"{line}\n" for line in lines))


def is_taken(path: FilePath) -> bool:
    """Whether writing would replace something. `gone/../a` is `a` here, as it is when written."""
    return os.path.lexists(os.path.realpath(path))


def refuse_input(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over something that is being read, under whatever name or link."""
    target = Path(os.path.realpath(output))
    for path in inputs:
        with suppress(OSError):
            if target.samefile(path):
                raise BeatsyncError(f"{output} is an input and is never replaced; choose another name")
