"""Writing a file so that it is either whole or untouched."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from beatsync.errors import BeatsyncError
from beatsync.inputs.opening import FilePath


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".beatsync-{os.urandom(6).hex()}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise BeatsyncError(f"{path} is a folder or a device; name a file to write")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise BeatsyncError(
            f"{path} cannot be written ({error.strerror or error}); choose another place"
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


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
