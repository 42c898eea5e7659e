"""The trained networks in numpy. `training/model.py` holds the same layers in PyTorch."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from io import BytesIO

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Flags, Floats32, Ints
from beatsync.trackers.learned import layers
from beatsync.trackers.learned.layers import Dense
from beatsync.trackers.probability import Calibration


@dataclass(frozen=True)
class Stack:
    """A dense inlet, residual causal convolutions, residual LSTMs, and the heads. It keeps no state."""

    inlet: Dense
    dilations: Ints
    convolutions: Dense
    gates: Dense
    recurrent: Floats32
    backward: Flags
    mix: Dense
    outlet: Dense

    @property
    def inputs(self) -> int:
        return int(self.inlet[0].shape[1])

    @property
    def width(self) -> int:
        return len(self.inlet[0])

    def blank(self) -> Floats32:
        """The state before anything is heard."""
        return np.zeros((2 * (self.dilations.sum() + len(self.backward)), self.width), np.float32)

    def hear(self, rows: Floats32, state: Floats32) -> tuple[Floats32, Floats32]:
        """The stack's summary of each row, and its state after them. The given state is left as it is."""
        summarise, after = layers.summarise_one if len(rows) == 1 else layers.summarise, state.copy()
        lstms = self.gates, self.recurrent, self.backward
        return summarise(rows, after, self.inlet, self.dilations, self.convolutions, *lstms), after

    def answer(self, summaries: Floats32) -> Floats32:
        """The heads' scores, laid out as in `heads`."""
        score = layers.score_one if len(summaries) == 1 else layers.score
        return score(summaries, self.mix, self.outlet)


@dataclass(frozen=True)
class Network:
    live: Stack
    whole: Stack
    """Hears the live stack's summaries, beside features that need hindsight."""


def _aligned(weights: Floats32) -> Floats32:
    """A copy that starts on a cache line, which makes the LSTM a fifth faster."""
    room = np.empty(weights.size + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: weights.size].reshape(weights.shape)
    copy[:] = weights
    return copy


def _stored(name: str, ending: str) -> bytes:
    path = files("beatsync.trackers.learned") / "weights" / f"{name}{ending}"
    if not path.is_file():
        other = "additive" if name == "midi" else "onsets"
        raise BeatsyncError(
            f"the trained weights are missing; install beatsync again, or use --salience {other}"
        )
    return path.read_bytes()


@cache
def load_calibration(name: str, stack: str) -> Calibration:
    """For a network's "live" or "whole" stack. `python -m training.calibrate` writes the file."""
    return Calibration(tuple(json.loads(_stored(name, "-calibration.json"))[stack]))


@cache
def load_network(name: str) -> Network:
    """The weights are plain arrays: loading them runs no code."""
    with np.load(BytesIO(_stored(name, ".npz")), allow_pickle=False) as stored:
        arrays = {key: value.astype(np.float32) for key, value in stored.items()}

    def stack(part: str) -> Stack:
        def dense(layer: str) -> Dense:
            return arrays[f"{part}.{layer}.weight"], arrays[f"{part}.{layer}.bias"]

        def each(name: str, count: int, *shape: int) -> Floats32:
            tables = [arrays[f"{part}.{name.format(n)}"] for n in range(count)]
            return _aligned(np.array(tables, np.float32).reshape(count, *shape))

        dilations, backward = arrays[f"{part}.dilations"].astype(np.int64), arrays[f"{part}.backward"] > 0
        deep, lstms, width = len(dilations), len(backward), len(arrays[f"{part}.mix.bias"])
        biases = each("memories.{}.bias_ih_l0", lstms, -1) + each("memories.{}.bias_hh_l0", lstms, -1)
        return Stack(
            dense("inlet"),
            dilations,
            (
                each("convolutions.{}.weight", deep, width, 3 * width),
                each("convolutions.{}.bias", deep, width),
            ),
            (each("memories.{}.weight_ih_l0", lstms, -1, width), biases),
            each("memories.{}.weight_hh_l0", lstms, -1, width),
            backward,
            dense("mix"),
            dense("outlet"),
        )

    return Network(stack("live"), stack("whole"))
