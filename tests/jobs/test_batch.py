import os
import time
from functools import partial
from pathlib import Path

import pytest

from beatsync.errors import BeatsyncError
from beatsync.formats.saving import replacing
from beatsync.jobs.batch import run_batch


def test_workers_give_results_in_order_and_end_without_a_word(capfd, monkeypatch):
    monkeypatch.delenv("BEATSYNC_DEBUG", raising=False)
    for _ in range(4):  # how a worker ends is a race
        one, fault, three = run_batch(int, ["1", "x", "3"], 2)
        assert (one, type(fault), three) == (1, BeatsyncError, 3)
    assert capfd.readouterr().err == ""


def test_a_worker_that_dies_is_reported():
    with pytest.raises(BeatsyncError, match="a worker was ended"):
        list(run_batch(os._exit, [1, 1, 1], 2))


def write_for_ever(folder, name):
    if name != "first":
        with replacing(Path(folder, name)) as temporary:
            while temporary.write_text("half"):
                time.sleep(0.01)


def test_a_batch_that_is_given_up_leaves_no_half_of_a_file(tmp_path, capfd):
    outcomes = run_batch(partial(write_for_ever, tmp_path), ["first", "a", "b", "c"], 2)
    next(outcomes)
    deadline = time.monotonic() + 60
    while len(list(tmp_path.iterdir())) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    outcomes.close()
    assert list(tmp_path.iterdir()) == []
    assert capfd.readouterr().err == ""
