"""A worker process from the outside.

Each port has one, because a port library can block or crash with the interpreter's lock held, and because a
new process is the only sure way to see a device that has come back.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from beatsync.errors import BeatsyncError
from beatsync.runtime.workers.child import TIME_TO_FINISH, Failed, Job, Opened, Remark

_PROGRAM = "from beatsync.runtime.workers.child import main; main()"
_RETRY_AFTER, _SLOWEST_RETRY = 0.5, 2.0
_RETRY_GROWTH = 1.1  # each try starts a Python, which a long wait should not do twice a second
_TIME_TO_OPEN = 60.0
_LONGEST_SILENCE = 3.0
_LONGEST_GIVING_WAY = 0.001
_MOST_ORDERS = 64
_WINDOWS_HIDDEN_CONSOLE = 0x08000000


class Worker:
    """Runs `job` in a process, and again whenever that ends or hangs. No method waits for the job.

    `on_report` gets what the job reports, on another thread.
    """

    def __init__(self, name: str, job: Job, on_report: Callable[[Any], None]) -> None:
        self.name, self.job = name, job
        self.opened: Opened | None = None
        """What the job said when it last opened its port."""
        self.problem = ""
        """Why the port is not open now."""
        self.remark = Remark()
        self._absent = False
        self._retry_after = _RETRY_AFTER
        self._on_report = on_report
        self._lock = threading.Lock()
        self._standing_order = b""
        self._orders: deque[bytes] = deque(maxlen=_MOST_ORDERS)
        self._ordered, self._tried, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._written = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._deadline = self._last_watch = float("inf")
        self._keeper = threading.Thread(target=self._keep, daemon=True)
        self._keeper.start()

    @property
    def awaited(self) -> str:
        """The words for a port that has never been open."""
        return f"waiting for {self.name} ({self.problem})" if self.problem and not self.opened else ""

    def wait_until_tried(self) -> None:
        while not self._tried.wait(0.1):
            self.watch(time.perf_counter())

    def open_or_absent(self, *, waits: bool) -> Opened | None:
        """With `waits`, a port that is not there is no reason to refuse: it is opened when it comes."""
        self.wait_until_tried()
        return None if waits and self._absent else self.wait_until_open()

    def wait_until_open(self) -> Opened:
        self.wait_until_tried()
        if self.opened is None:
            raise BeatsyncError(
                self.problem if repr(self.name) in self.problem else f"{self.name}: {self.problem}"
            )
        return self.opened

    def order(self, order: object, standing: bool = False) -> None:
        """Pass a value to the job. The last standing order is also the first that a new process gets."""
        self.order_pickled(pickle.dumps(order), standing)

    def order_pickled(self, order: bytes, standing: bool = False) -> None:
        with self._lock:
            if standing:
                self._standing_order = order
            self._orders.append(order)
            self._written.clear()
        self._ordered.set()

    def give_way(self) -> None:
        """Let the orders be written now. A busy caller would hold them up, since threads take turns."""
        self._written.wait(_LONGEST_GIVING_WAY)

    def watch(self, now: float) -> None:
        """End a process that gives no sign of life."""
        if now - self._last_watch > _LONGEST_SILENCE / 3:  # we were held up, and may not have read it yet
            self._deadline = max(self._deadline, now + _LONGEST_SILENCE)
        self._last_watch = now
        if now > self._deadline and self._process is not None:
            self._deadline = float("inf")
            self.problem = "it does not answer"
            self._process.kill()

    def begin_closing(self) -> None:
        self._closing.set()
        self._ordered.set()

    def close(self) -> None:
        self.begin_closing()
        self._keeper.join(TIME_TO_FINISH + 0.5)
        if self._process is not None:
            self._process.kill()
        self._keeper.join(1)

    def _keep(self) -> None:
        while not self._closing.is_set():
            try:
                self._run_once()
            except Exception as error:  # no process to be had, or a plugin's job that cannot be pickled
                self.problem = f"its process does not start ({error!r})"
            self._tried.set()
            self._closing.wait(self._retry_after)
            self._retry_after = min(self._retry_after * _RETRY_GROWTH, _SLOWEST_RETRY)

    def _run_once(self) -> None:
        job = pickle.dumps(self.job)
        self._deadline = time.perf_counter() + _TIME_TO_OPEN
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C and a closed terminal are for the main process: a worker must live to send its Stop.
            start_new_session=True,
            creationflags=_WINDOWS_HIDDEN_CONSOLE if sys.platform == "win32" else 0,
        )
        assert process.stdout is not None
        writer = threading.Thread(target=self._write, args=(process, job), daemon=True)
        writer.start()
        with process.stdout:
            self._read(process.stdout)
        self.problem = self.problem or "its process has ended"
        process.kill()
        process.wait()
        self._ordered.set()
        writer.join()

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                report = pickle.load(pipe)
                self._deadline = time.perf_counter() + _LONGEST_SILENCE
                if isinstance(report, Opened):
                    self.opened, self.problem = report, ""
                    self._absent, self._retry_after = False, _RETRY_AFTER
                    self._tried.set()
                elif isinstance(report, Remark):
                    self.remark = report
                elif isinstance(report, Failed):
                    self.problem, self._absent = report
                else:
                    self._on_report(report)

    def _write(self, process: subprocess.Popen[bytes], job: bytes) -> None:
        assert process.stdin is not None
        with suppress(OSError), process.stdin as pipe:
            pipe.write(job)
            with self._lock:
                self._orders.append(self._standing_order)
            while True:
                self._ordered.clear()
                while self._orders:
                    pipe.write(self._orders.popleft())
                pipe.flush()
                self._written.set()
                if self._closing.is_set() or process.returncode is not None:
                    return
                self._ordered.wait()
