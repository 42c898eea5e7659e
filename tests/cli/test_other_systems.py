"""The keys and signals of `beatsync live` on Windows, with stand-ins."""

import os
import signal
import sys
from types import SimpleNamespace

from beatsync.cli import signals
from beatsync.cli.keys import keyboard


def test_windows_keys_are_read_with_no_wait_after_an_accented_letter(monkeypatch):
    waiting = [b"t", b"\xe0", b"K", b"\x00", b";", b"\r", b"\x85"]  # t, left, F1, Enter, à
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    console = SimpleNamespace(kbhit=lambda: bool(waiting), getch=lambda: waiting.pop(0))
    monkeypatch.setitem(sys.modules, "msvcrt", console)
    monkeypatch.setattr(os, "device_encoding", lambda descriptor: "cp850")
    with keyboard() as pressed:
        assert (pressed(), pressed()) == (["t", "left", "enter", "à"], [])


def test_ctrl_break_ends_it_where_there_is_no_sighup_and_a_second_lets_stop_get_out(monkeypatch):
    handlers = dict.fromkeys((2, 15, 21), signal.SIG_DFL)

    def install(number, handler):
        before, handlers[number] = handlers[number], handler
        return before

    monkeypatch.setattr(signals, "signal", SimpleNamespace(SIGINT=2, SIGTERM=15, SIGBREAK=21, signal=install))
    done = []
    with signals.ended_by_signals():
        try:
            handlers[21]()
            done.append("played on")
        finally:
            handlers[2]()
            done.append("sent Stop")
    assert done == ["sent Stop"]
    assert set(handlers.values()) == {signal.SIG_DFL}
