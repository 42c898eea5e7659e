"""Reading the computer's keys one by one, with no Enter."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_NAMES = {" ": "space", "\r": "enter", "\n": "enter"}
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_WINDOWS_ARROWS = {"H": "up", "P": "down", "M": "right", "K": "left"}
_KEY = re.compile(r"\x1b[\[O]([0-9;]*[@-~])|(\x00.)|(.)", re.DOTALL)


def key_names(typed: str) -> list[str]:
    """Characters as they are, and "space", "enter" and the arrows by name. Other keys are left out."""
    names = []
    for escaped, windows, plain in _KEY.findall(typed):
        name = _ARROWS.get(escaped) or _WINDOWS_ARROWS.get(windows[1:]) or _NAMES.get(plain, plain)
        if name and name.isprintable():
            names.append(name)
    return names


@contextmanager
def keyboard() -> Iterator[Callable[[], list[str]]]:
    """Gives a function that returns the keys pressed since its last call, and never waits."""
    if sys.stdin is None or not sys.stdin.isatty():
        yield list
    elif sys.platform == "win32":
        import msvcrt

        def read() -> list[str]:
            # Bytes, because among characters an arrow's prefix is also "à", after which a read would wait.
            typed = b""
            while msvcrt.kbhit():
                typed += msvcrt.getch()
            return key_names(
                typed.replace(b"\xe0", b"\x00").decode(os.device_encoding(0) or "ascii", "ignore")
            )

        yield read
    else:
        with _unbuffered_terminal() as read_keys:
            yield read_keys


if sys.platform != "win32":
    import select
    import termios
    import tty

    @contextmanager
    def _unbuffered_terminal() -> Iterator[Callable[[], list[str]]]:
        terminal = sys.stdin.fileno()

        def read() -> list[str]:
            with suppress(OSError):
                if select.select([terminal], [], [], 0)[0]:
                    return key_names(os.read(terminal, 256).decode(errors="ignore"))
            return []

        try:
            ours = os.tcgetpgrp(terminal) == os.getpgrp()
        except OSError:
            ours = True
        if not ours:  # a background job that touched the terminal would be stopped
            yield list
            return
        before = termios.tcgetattr(terminal)
        try:
            tty.setcbreak(terminal)
            yield read
        finally:
            with suppress(termios.error):  # the terminal may have been closed
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
