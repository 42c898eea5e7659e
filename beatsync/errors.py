"""The one exception that users are meant to see."""

import os
import sys
from importlib.util import find_spec


class BeatsyncError(Exception):
    """Bad input or a missing part. The message is one line that names the cause and the cure."""

    def __init__(self, message: str) -> None:
        # A value that is quoted from a damaged file may be of any length. The cure stands at the end.
        super().__init__(message if len(message) <= 560 else f"{message[:340]} ... {message[-200:]}")


def install_command(package: str) -> str:
    """For a cure. An environment that uv made has no pip."""
    tool = "pip install" if find_spec("pip") else f'uv pip install --python "{sys.executable}"'
    return f"`{tool} {package}`"


def as_refusal(error: Exception) -> BeatsyncError:
    """Any failure as one line. With BEATSYNC_DEBUG set, one that was not foreseen is raised again."""
    if isinstance(error, BeatsyncError):
        return error
    if os.environ.get("BEATSYNC_DEBUG"):
        raise error
    if isinstance(error, MemoryError):
        return BeatsyncError("the memory ran out; close other programs, or split the take")
    if isinstance(error, OSError) and error.strerror:
        place = f" ({error.filename})" if error.filename else ""
        return BeatsyncError(
            f"the system refused: {error.strerror}{place}; check the disk and its permissions"
        )
    return BeatsyncError(f"unexpected {error!r}; please report it, with BEATSYNC_DEBUG=1 for details")
