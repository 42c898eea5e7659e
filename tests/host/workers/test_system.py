import ctypes
import shutil
import subprocess
import sys
from unittest.mock import MagicMock

import pytest

from beatsync.host.workers.system import hurry_threads, kept_awake


@pytest.mark.parametrize(("platform", "program"), [("darwin", "caffeinate"), ("linux", "systemd-inhibit")])
def test_the_computer_is_kept_awake_by_a_program_that_ends_with_us(monkeypatch, platform, program):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(subprocess, "Popen", start := MagicMock())
    with kept_awake():
        assert start.call_args.args[0][0] == program
        assert not start.return_value.__exit__.called
    assert start.return_value.__exit__.called


def test_windows_is_kept_awake_and_then_let_go(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", windows := MagicMock(), raising=False)
    with kept_awake():
        pass
    calls = windows.kernel32.SetThreadExecutionState.call_args_list
    assert [call.args[0].value for call in calls] == [0x80000003, 0x80000000]


def test_a_refused_priority_is_done_without(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    ask = MagicMock(side_effect=PermissionError)
    fake = MagicMock(
        SCHED_OTHER=0,
        SCHED_RESET_ON_FORK=1 << 30,
        sched_getscheduler=lambda thread: 0,
        sched_setscheduler=ask,
    )
    monkeypatch.setattr("beatsync.host.workers.system.os", fake)
    hurry_threads()
    assert ask.called
