"""One job on many takes, in one process or several, going on after a failure."""

import _thread
import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn, TypeVar

from beatsync.errors import BeatsyncError, as_refusal

Result = TypeVar("Result")
Task = TypeVar("Task")

_MOST_PROCESSES = 61  # as many as Windows can wait for
_TIME_TO_TIDY = 2.0


def run_batch(
    job: Callable[[Task], Result], tasks: Sequence[Task], processes: int = 1
) -> Generator[Result | BeatsyncError, None, None]:
    """Each task's result or refusal, in order. With several processes, job and results must be picklable."""
    processes = min(processes, len(tasks), _MOST_PROCESSES)
    if processes <= 1:
        yield from map(partial(_attempt, job), tasks)
        return

    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    context = get_context("spawn")
    leash, hand = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, partial(_start_worker, leash, gc.get_threshold()))
    try:
        with _interrupts_ignored():  # workers inherit that, and so are deaf from their first moment
            outcomes = pool.map(partial(_work, job), tasks)
        yield from outcomes
        pool.shutdown()
    except BrokenExecutor:
        raise BeatsyncError("a worker was ended, perhaps for lack of memory; use fewer jobs") from None
    finally:
        with hand, leash, _interrupts_ignored():
            hand.close()
            pool.shutdown(cancel_futures=True)


def _attempt(job: Callable[[Task], Result], task: Task) -> Result | BeatsyncError:
    try:
        return job(task)
    except Exception as error:  # a fault of ours on one take must not cost the others
        return as_refusal(error)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _start_worker(leash: Any, thresholds: tuple[int, int, int]) -> None:
    """A worker ends when the pipe closes, which it does on any system however the batch has ended."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            leash.recv()
        _thread.interrupt_main(signal.SIGTERM)
        time.sleep(_TIME_TO_TIDY)
        _leave()

    gc.set_threshold(*thresholds)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _leave)
    threading.Thread(target=watch, daemon=True).start()


def _work(job: Callable[[Task], Result], task: Task) -> Result | BeatsyncError:
    try:
        signal.signal(signal.SIGTERM, _unwind)
        outcome = _attempt(job, task)
        signal.signal(signal.SIGTERM, _leave)
    except SystemExit:  # half-written files are gone by now, and the pool would hand over the next task
        _leave()
    return outcome


def _unwind(*_: object) -> NoReturn:
    signal.signal(signal.SIGTERM, lambda *_: None)
    raise SystemExit


def _leave(*_: object) -> NoReturn:
    """An exception would break into the pool's own code, and be printed."""
    os._exit(1)
