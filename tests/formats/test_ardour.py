"""Our maps as Ardour imports them."""

import os
import shutil
import subprocess

import numpy as np
import pytest

from beatsync.jobs.map import map_take
from tests.takes import distance, note, onsets, played_beats, save_messages

CASES = {
    "4/4": played_beats(["4/4"] * 8, start=0.5),
    "3/4": played_beats(["3/4"] * 8, start=0),
    "6/8": played_beats(["6/8"] * 8, start=0.25, pickup=1),
    "2/2": played_beats(["2/2"] * 8, start=2),
    "pickup": played_beats(["4/4"] * 8, start=1.3, pickup=1),
    "changes": played_beats(["4/4", "4/4", "3/4", "3/4", "6/8", "6/8", "9/8", "9/8", "2/2", "5/4", "4/4"]),
}


@pytest.mark.realtime
@pytest.mark.parametrize("case", CASES)
def test_ardour_puts_notes_and_bar_lines_on_the_playing(shared, tmp_path, case):
    if not all(map(shutil.which, ("ardour", "jackd", "xvfb-run"))):
        pytest.skip("needs Ardour, JACK and Xvfb")
    beats = CASES[case]
    played = [m for time in beats.times for m in note(time, 48) + note(time + 0.173, 72)]
    take = save_messages(tmp_path / "take.mid", played)
    map_take(take, tmp_path / "map.mid", beats=beats)

    rig = shared / "rig"
    command = [
        rig / "isolated",
        rig / "with-jack",
        "xvfb-run",
        "-a",
        rig / "ardour-import",
        tmp_path / "map.mid",
    ]
    environment = {**os.environ, "SERVER": f"beatsync-import-{os.getpid()}"}
    report = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=180)
    assert report.returncode == 0, report.stderr
    rows = [line.split("\t") for line in report.stdout.splitlines() if line.startswith(("note", "quarter"))]

    assert sorted(float(row[2]) for row in rows if row[0] == "note") == pytest.approx(onsets(take), abs=0.001)
    lines = np.unique([float(row[2]) for row in rows if row[3].endswith("|1|0")])
    lines = lines[lines > beats.downbeats[0] - 0.001]
    assert distance(beats.downbeats, lines) < 0.001
    assert distance(lines, beats.downbeats) < 0.001
