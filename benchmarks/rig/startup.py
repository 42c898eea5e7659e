"""From starting `beatsync live` to its saying that it listens, with its tracker warm and its ports open."""

import signal
from collections.abc import Sequence
from statistics import median
from time import perf_counter

import numpy as np

from tests.rig.studio import RATE, Studio

RUNS = 5
RIGS = {
    "MIDI in, clock and drums out": ("--midi-in", "piano", "--clock-out", "daw", "--drums-out", "daw"),
    "audio in, clock out": ("--audio-in", "desk", "--clock-out", "daw"),
    "no options: MIDI in, the built-in kit out": (),
    "the same with the stage view": ("--web", "0"),
}


def seconds_to_listen(studio: Studio, flags: Sequence[str]) -> float:
    began = perf_counter()
    live = studio.live(*flags)
    took = perf_counter() - began
    live.end(signal.SIGINT)
    return took


def startup(studio: Studio, _seconds: float) -> None:
    """Each rig begins with an empty folder for numba's cache, as after an install."""
    studio.keyboard("piano", [])
    studio.interface("desk", np.zeros(RATE))
    studio.peer("listener", "daw")
    for number, (name, flags) in enumerate(RIGS.items()):
        studio.env["NUMBA_CACHE_DIR"] = str(studio.folder / f"numba-{number}")
        first, *later = (seconds_to_listen(studio, flags) for _ in range(1 + RUNS))
        print(
            f"{name:44} first {first:5.2f} s, then {median(later):4.2f} s (worst {max(later):.2f})",
            flush=True,
        )
