"""Ending a command in order on Ctrl-C, a closed terminal or a request to quit."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TIME_TO_STOP = 3.0
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def ending_signals() -> list[int]:
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    return numbers


@contextmanager
def ended_by_signals() -> Iterator[None]:
    """A signal ends the block, even inside a tracker that hangs. One soon after it lets Stop get out."""
    numbers, last = ending_signals(), -math.inf

    def end(*_: object) -> None:
        nonlocal last
        if time.monotonic() > last + _TIME_TO_STOP:
            last = time.monotonic()
            raise KeyboardInterrupt

    before = [signal.signal(number, end) for number in numbers]
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
