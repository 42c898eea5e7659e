"""The arithmetic of a stack of layers.

Many rows go through numpy, whose matrix products are the fastest. The one row of a step on stage goes
through the same code compiled: BLAS would spend longer on arranging the weights, and Python on the calls.
"""

import math

import numpy as np

from beatsync.music.arrays import Flags, Floats32, Ints
from beatsync.trackers.compiling import compiled, inner, inner_form_of

Dense = tuple[Floats32, Floats32]
"""Weights and biases: of one layer, or of several along the first axis."""


def _dense(values: Floats32, weight: Floats32, bias: Floats32, rectified: bool) -> Floats32:
    sums = values @ weight.T
    sums += bias
    return np.maximum(sums, 0, out=sums) if rectified else sums


@inner_form_of(_dense, fastmath=True)
def _dense_on_one(values: Floats32, weight: Floats32, bias: Floats32, rectified: bool) -> Floats32:
    sums = np.empty((1, len(bias)), np.float32)
    for unit in range(len(bias)):
        total = bias[unit]
        for n in range(weight.shape[1]):
            total += weight[unit, n] * values[0, n]
        sums[0, unit] = np.float32(0) if rectified and total < 0 else total
    return sums


def _normalised_in_numpy(values: Floats32) -> Floats32:
    centred: Floats32 = values - values.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.square(centred).mean(axis=1, keepdims=True) + np.float32(1e-5))
    return centred


@compiled(_normalised_in_numpy, fastmath=True)
def _normalised(values: Floats32) -> Floats32:
    count, width = values.shape
    scaled = np.empty((count, width), np.float32)
    for n in range(count):
        mean, squares = np.float32(0), np.float32(0)
        for unit in range(width):
            mean += values[n, unit]
        mean /= np.float32(width)
        for unit in range(width):
            squares += (values[n, unit] - mean) * (values[n, unit] - mean)
        scale = np.float32(1 / math.sqrt(squares / width + 1e-5))
        for unit in range(width):
            scaled[n, unit] = (values[n, unit] - mean) * scale
    return scaled


def _convolve(past: Floats32, weight: Floats32, bias: Floats32, values: Floats32) -> None:
    """Add a causal convolution over three rows, which span the `past`. Changes that and `values`."""
    heard, count, dilation = np.concatenate([past, _normalised(values)]), len(values), len(past) // 2
    taps = np.concatenate([heard[tap * dilation :][:count] for tap in range(3)], axis=1)
    values += _dense(taps, weight, bias, True)
    past[:] = heard[count:]


@inner_form_of(_convolve, fastmath=True)
def _convolve_one(past: Floats32, weight: Floats32, bias: Floats32, values: Floats32) -> None:
    news, width = _normalised(values)[0], values.shape[1]
    taps = np.empty((1, 3 * width), np.float32)
    for tap in range(3):
        _copy(past[tap * len(past) // 2] if tap < 2 else news, taps[0, tap * width :])
    for n in range(len(past)):
        _copy(past[n + 1] if n + 1 < len(past) else news, past[n])
    sums = _dense(taps, weight, bias, True)
    for unit in range(width):
        values[0, unit] += sums[0, unit]


@inner
def _copy(source: Floats32, target: Floats32) -> None:
    for n in range(len(source)):
        target[n] = source[n]


def _tanh(values: Floats32) -> Floats32:
    return np.tanh(values)


@inner_form_of(_tanh, fastmath=True, forceinline=True)
def _tanh_by_fraction(value: np.float32) -> np.float32:
    """Right to 1e-4. Unlike the C library's, it runs on vector units."""
    x = min(max(value, np.float32(-4.97)), np.float32(4.97))
    square = x * x
    above = np.float32(135135) + square * (np.float32(17325) + square * (np.float32(378) + square))
    below = np.float32(135135) + square * (
        np.float32(62370) + square * (np.float32(3150) + square * np.float32(28))
    )
    return x * above / below


def _lstm_in_numpy(
    gates: Floats32, recurrent: Floats32, backward: bool, state: Floats32, values: Floats32
) -> None:
    output, cell = state
    gate, halves = (
        np.empty(len(recurrent), np.float32),
        np.array([0.5, 0.5, 1, 0.5], np.float32).repeat(len(cell)),
    )
    admit, keep, news, show = gate.reshape(4, -1)
    # A sigmoid is a tanh that is halved inside and out, so one call serves all four gates.
    gates, recurrent, lifts = gates * halves, recurrent * halves[:, None], 1 - halves
    outputs = np.empty_like(values)
    for n in reversed(range(len(gates))) if backward else range(len(gates)):
        np.dot(recurrent, output, out=gate)
        gate += gates[n]
        np.tanh(gate, out=gate)
        gate *= halves
        gate += lifts
        cell *= keep
        cell += admit * news
        output = np.multiply(show, np.tanh(cell), out=outputs[n])
    state[0] = output
    values += 3 * outputs


@compiled(_lstm_in_numpy, fastmath=True)
def _lstm(gates: Floats32, recurrent: Floats32, backward: bool, state: Floats32, values: Floats32) -> None:
    """Run an LSTM over the inputs' share of its gates. Changes those, `state` and `values`."""
    width, half, one = state.shape[1], np.float32(0.5), np.float32(1)
    output, cell = state[0], state[1]
    for step in range(len(gates)):
        n = len(gates) - 1 - step if backward else step
        gate = gates[n]
        for turn in range(width):
            # To and fro, so that each step starts on the weights that the cache still holds.
            row = np.uint64(4 * (width - 1 - turn if step % 2 else turn))
            rows = recurrent[row:]
            first = second = third = fourth = np.float32(0)
            for unit in range(width):
                first += rows[0, unit] * output[unit]
                second += rows[1, unit] * output[unit]
                third += rows[2, unit] * output[unit]
                fourth += rows[3, unit] * output[unit]
            sums = gate[row:]
            sums[0], sums[1], sums[2], sums[3] = (
                sums[0] + first,
                sums[1] + second,
                sums[2] + third,
                sums[3] + fourth,
            )
        admit, keep, news, show = gate[:width], gate[width:], gate[2 * width :], gate[3 * width :]
        for unit in range(width):
            kept = (one + _tanh(half * keep[unit])) * cell[unit]
            cell[unit] = half * (kept + (one + _tanh(half * admit[unit])) * _tanh(news[unit]))
        for unit in range(width):
            output[unit] = half * (one + _tanh(half * show[unit])) * _tanh(cell[unit])
        for unit in range(width):
            values[n, unit] += np.float32(3) * output[unit]


def summarise(
    rows: Floats32,
    state: Floats32,
    inlet: Dense,
    dilations: Ints,
    convolutions: Dense,
    gates: Dense,
    recurrent: Floats32,
    backward: Flags,
) -> Floats32:
    """Changes `state`: the inputs that each convolution still needs, then each LSTM's output and cell."""
    values, at = _normalised(_dense(rows, inlet[0], inlet[1], True)), 0
    for layer in range(len(dilations)):
        past = state[at : at + 2 * dilations[layer]]
        _convolve(past, convolutions[0][layer], convolutions[1][layer], values)
        at += len(past)
    for layer in range(len(backward)):
        shares = _dense(_normalised(values), gates[0][layer], gates[1][layer], False)
        _lstm(shares, recurrent[layer], backward[layer], state[at : at + 2], values)
        at += 2
    return _normalised(values)


def score(summaries: Floats32, mix: Dense, outlet: Dense) -> Floats32:
    return _dense(_dense(summaries, mix[0], mix[1], True), outlet[0], outlet[1], False)


summarise_one = compiled(fastmath=True)(summarise)
score_one = compiled(fastmath=True)(score)
