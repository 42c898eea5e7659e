"""The trained networks in numpy. `training/model.py` holds the same layers in PyTorch."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numba import njit

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Floats32

State = tuple[Floats32, ...]
"""What a stack remembers: the inputs that each convolution still needs, then each LSTM's output and cell."""


@njit(cache=True, fastmath=True)
def _normalised(values: Floats32) -> Floats32:
    scaled = np.empty_like(values)
    for n in range(len(values)):
        mean, scale = values[n].mean(), 1 / np.sqrt(values[n].var() + 1e-5)
        for unit in range(values.shape[1]):
            scaled[n, unit] = (values[n, unit] - mean) * scale
    return scaled


@njit(cache=True, fastmath=True, inline="always")
def _tanh(value: np.float32) -> np.float32:
    """By a continued fraction, right to 1e-4. Unlike the C library's, it runs on vector units."""
    x = min(max(value, np.float32(-4.97)), np.float32(4.97))
    square = x * x
    above = np.float32(135135) + square * (np.float32(17325) + square * (np.float32(378) + square))
    below = np.float32(135135) + square * (
        np.float32(62370) + square * (np.float32(3150) + square * np.float32(28))
    )
    return x * above / below


@njit(cache=True, fastmath=True, error_model="numpy")
def _remember(gates: Floats32, recurrent: Floats32, memory: Floats32) -> Floats32:
    """Run an LSTM over the inputs' share of its gates. Overwrites `gates`, and updates `memory`."""
    width, half, one = memory.shape[1], np.float32(0.5), np.float32(1)
    output, cell = memory[0], memory[1]
    outputs = np.empty((len(gates), width), np.float32)
    for n in range(len(gates)):
        gate = gates[n]
        for row in range(4 * width):
            total = np.float32(0)
            for unit in range(width):
                total += recurrent[row, unit] * output[unit]
            gate[row] += total
        admit, keep, news, show = gate[:width], gate[width:], gate[2 * width :], gate[3 * width :]
        for unit in range(width):
            kept = (one + _tanh(half * keep[unit])) * cell[unit]
            cell[unit] = half * (kept + (one + _tanh(half * admit[unit])) * _tanh(news[unit]))
        for unit in range(width):
            output[unit] = half * (one + _tanh(half * show[unit])) * _tanh(cell[unit])
        for unit in range(width):
            outputs[n, unit] = output[unit]
    return outputs


@dataclass(frozen=True)
class _Dense:
    weight: Floats32
    bias: Floats32

    def __call__(self, values: Floats32) -> Floats32:
        return values @ self.weight.T + self.bias


@dataclass(frozen=True)
class _Memory:
    inlet: _Dense
    recurrent: Floats32
    backward: bool


@dataclass(frozen=True)
class Stack:
    """A dense inlet, residual causal convolutions, residual LSTMs, and the heads. It keeps no state."""

    inlet: _Dense
    convolutions: tuple[tuple[int, _Dense], ...]
    memories: tuple[_Memory, ...]
    mix: _Dense
    outlet: _Dense

    def blank(self) -> State:
        lengths = [2 * dilation for dilation, _ in self.convolutions] + [2] * len(self.memories)
        return tuple(np.zeros((length, len(self.mix.bias)), np.float32) for length in lengths)

    def hear(self, rows: Floats32, state: State) -> tuple[Floats32, State]:
        """The stack's summary of each row, and its state after them. The given state is left as it is."""
        values = _normalised(np.maximum(self.inlet(rows), 0))
        after, count = [], len(rows)
        for (dilation, convolution), past in zip(self.convolutions, state, strict=False):
            heard = np.concatenate([past, _normalised(values)])
            taps = np.concatenate([heard[:count], heard[dilation : dilation + count], heard[-count:]], axis=1)
            values += np.maximum(convolution(taps), 0)
            after.append(heard[count:])
        for layer, past in zip(self.memories, state[len(self.convolutions) :], strict=True):
            order = slice(None, None, -1 if layer.backward else 1)
            after.append(past.copy())
            values += (
                3 * _remember(layer.inlet(_normalised(values)[order]), layer.recurrent, after[-1])[order]
            )
        return _normalised(values), tuple(after)

    def answer(self, summaries: Floats32) -> Floats32:
        """The heads' scores, laid out as in `heads`."""
        return self.outlet(np.maximum(self.mix(summaries), 0))


@dataclass(frozen=True)
class Network:
    live: Stack
    whole: Stack
    """Hears the live stack's summaries, beside features that need hindsight."""


@cache
def load_network(name: str) -> Network:
    """The weights are plain arrays: loading them runs no code."""
    path = files("beatsync.trackers.learned") / "weights" / f"{name}.npz"
    if not path.is_file():
        other = "additive" if name == "midi" else "onsets"
        raise BeatsyncError(
            f"the trained weights are missing; install beatsync again, or use --salience {other}"
        )
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        arrays = {key: value.astype(np.float32) for key, value in stored.items()}

    def dense(layer: str) -> _Dense:
        return _Dense(arrays[f"{layer}.weight"], arrays[f"{layer}.bias"])

    def memory(layer: str, backward: bool) -> _Memory:
        inlet = _Dense(
            arrays[f"{layer}.weight_ih_l0"], arrays[f"{layer}.bias_ih_l0"] + arrays[f"{layer}.bias_hh_l0"]
        )
        return _Memory(inlet, arrays[f"{layer}.weight_hh_l0"], backward)

    def stack(part: str) -> Stack:
        dilations, backward = enumerate(arrays[f"{part}.dilations"]), enumerate(arrays[f"{part}.backward"])
        return Stack(
            dense(f"{part}.inlet"),
            tuple((int(dilation), dense(f"{part}.convolutions.{n}")) for n, dilation in dilations),
            tuple(memory(f"{part}.memories.{n}", bool(flag)) for n, flag in backward),
            dense(f"{part}.mix"),
            dense(f"{part}.outlet"),
        )

    return Network(stack("live"), stack("whole"))
