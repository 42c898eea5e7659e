"""Favours to ask of the operating system. Each is done without where it is refused."""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STAGE_PRIORITY, PORT_PRIORITY = 5, 10  # above ordinary programs, below audio servers
_MAC_USER_INTERACTIVE = 0x21
_WINDOWS_TIME_CRITICAL = 15
_WINDOWS_CONTINUOUS, _WINDOWS_SYSTEM_AND_DISPLAY = 0x80000000, 0x3


def hurry_threads(priority: int = PORT_PRIORITY) -> None:
    """Give the calling thread real-time priority, and on Linux all the process's other threads too."""
    with suppress(OSError, AttributeError):
        if sys.platform == "win32":
            kernel = ctypes.windll.kernel32
            kernel.GetCurrentThread.restype = ctypes.c_void_p
            kernel.SetThreadPriority(ctypes.c_void_p(kernel.GetCurrentThread()), _WINDOWS_TIME_CRITICAL)
            ctypes.windll.winmm.timeBeginPeriod(1)
        elif sys.platform == "darwin":
            ctypes.CDLL(None).pthread_set_qos_class_self_np(_MAC_USER_INTERACTIVE, 0)
        else:
            for thread in (0, *(int(task.name) for task in Path("/proc/self/task").glob("*"))):
                if os.sched_getscheduler(thread) & ~os.SCHED_RESET_ON_FORK == os.SCHED_OTHER:
                    os.sched_setscheduler(
                        thread, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority)
                    )


def calm_threads() -> None:
    """Undo `hurry_threads` on Linux, where a busy real-time thread would starve every other program."""
    with suppress(OSError, AttributeError):
        for task in Path("/proc/self/task").glob("*"):
            os.sched_setscheduler(int(task.name), os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))


@contextmanager
def kept_awake() -> Iterator[None]:
    """Nobody touches the computer during a set, so it would go to sleep."""
    if sys.platform == "win32":
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        set_state(ctypes.c_uint(_WINDOWS_CONTINUOUS | _WINDOWS_SYSTEM_AND_DISPLAY))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(_WINDOWS_CONTINUOUS))
        return
    command = (
        ["caffeinate", "-di"]
        if sys.platform == "darwin"
        else ["systemd-inhibit", "--what=idle:sleep", "--who=beatsync", "--why=playing"]
    )
    if not shutil.which(command[0]):
        yield
        return
    # `cat` ends when its pipe closes, which happens even if we are killed.
    nowhere = subprocess.DEVNULL
    with subprocess.Popen([*command, "cat"], stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere):
        yield
