"""An LSTM that learns faster on one core than PyTorch's, with the same weights under the same names.

All that does not depend on the step before is one large matrix product, and the gates are one compiled loop.
"""

import numba
import numpy as np
import torch
from torch import Tensor
from torch.autograd.function import FunctionCtx

from beatsync.music.arrays import Floats32
from training.panels import ROWS, in_panels, multiply

_compiled = numba.njit(fastmath=True, error_model="numpy")
_ONE, _HALF = np.float32(1), np.float32(0.5)


@numba.njit(fastmath=True, error_model="numpy", forceinline=True)
def _tanh(value: np.float32) -> np.float32:
    """The fraction that the stage uses too."""
    x = min(max(value, np.float32(-4.97)), np.float32(4.97))
    above = np.float32(135135) + x * x * (np.float32(17325) + x * x * (np.float32(378) + x * x))
    below = np.float32(135135) + x * x * (
        np.float32(62370) + x * x * (np.float32(3150) + x * x * np.float32(28))
    )
    return x * above / below


@_compiled
def _forward_steps(
    gates: Floats32, recurrent: Floats32, backward: bool, cells: Floats32, outputs: Floats32
) -> None:
    """Opens `gates` in place. `cells` and `outputs` have a blank step at each end."""
    steps, (_, takes, width) = len(gates), cells.shape
    echoes = np.empty_like(gates[0])
    for step in range(steps):
        now = steps - step if backward else step + 1
        before = now + 1 if backward else now - 1
        multiply(outputs[before], recurrent, echoes)
        for take in range(takes):
            gate, echo = gates[now - 1, take], echoes[take]
            for unit in range(4 * width):
                scale = _ONE if 2 * width <= unit < 3 * width else _HALF
                gate[unit] = _ONE - scale + scale * _tanh(scale * (gate[unit] + echo[unit]))
            admit, keep, news, show = gate[:width], gate[width:], gate[2 * width :], gate[3 * width :]
            earlier, cell, output = cells[before, take], cells[now, take], outputs[now, take]
            for unit in range(width):
                cell[unit] = keep[unit] * earlier[unit] + admit[unit] * news[unit]
            for unit in range(width):
                output[unit] = show[unit] * _tanh(cell[unit])


@_compiled
def _backward_steps(
    gates: Floats32, recurrent: Floats32, backward: bool, cells: Floats32, errors: Floats32
) -> None:
    """Replaces the opened `gates` by the gradient of their sums, given that of the outputs."""
    steps, takes, width = errors.shape
    echoes, carried = np.zeros_like(errors[0]), np.zeros_like(errors[0])
    for step in range(steps):
        now = step + 1 if backward else steps - step
        before = now + 1 if backward else now - 1
        for take in range(takes):
            gate, error, echo = gates[now - 1, take], errors[now - 1, take], echoes[take]
            admit, keep, news, show = gate[:width], gate[width:], gate[2 * width :], gate[3 * width :]
            earlier, cell, carry = cells[before, take], cells[now, take], carried[take]
            for unit in range(width):
                shown, level = (error[unit] + echo[unit]) * show[unit], _tanh(cell[unit])
                carry[unit] += shown * (_ONE - level * level)
                show[unit] = shown * level * (_ONE - show[unit])
            for unit in range(width):
                admitted, level = carry[unit] * admit[unit], news[unit]
                admit[unit] = admitted * level * (_ONE - admit[unit])
                news[unit] = admitted * (_ONE - level * level)
            for unit in range(width):
                carry[unit] *= keep[unit]
                keep[unit] = carry[unit] * earlier[unit] * (_ONE - keep[unit])
        multiply(gates[now - 1], recurrent, echoes)


class _Lstm(torch.autograd.Function):
    @staticmethod
    def forward(
        context: FunctionCtx, heard: Tensor, inward: Tensor, recurrent: Tensor, bias: Tensor, backward: bool
    ) -> Tensor:
        gates = torch.nn.functional.linear(heard, inward, bias)
        cells, outputs = (heard.new_zeros(len(heard) + 2, *heard.shape[1:]) for _ in range(2))
        _forward_steps(gates.numpy(), in_panels(recurrent.T), backward, cells.numpy(), outputs.numpy())
        context.kept = heard, inward, recurrent, backward, gates, cells, outputs
        return outputs[1:-1]

    @staticmethod
    def backward(context: FunctionCtx, errors: Tensor) -> tuple[Tensor | None, ...]:
        heard, inward, recurrent, backward, gates, cells, outputs = context.kept
        del context.kept
        _backward_steps(
            gates.numpy(), in_panels(recurrent), backward, cells.numpy(), errors.contiguous().numpy()
        )
        sums, earlier = gates.flatten(0, 1), (outputs[2:] if backward else outputs[:-2]).flatten(0, 1)
        weights = sums.T @ heard.flatten(0, 1), sums.T @ earlier
        return (sums @ inward).view_as(heard), *weights, sums.sum(0), None


def run_lstm(memory: torch.nn.LSTM, heard: Tensor, backward: bool) -> Tensor:
    """The outputs for a table of steps by takes by units, from a blank state."""
    bias = memory.bias_ih_l0 + memory.bias_hh_l0
    if spare := -heard.shape[1] % ROWS:
        return run_lstm(memory, torch.nn.functional.pad(heard, (0, 0, 0, spare)), backward)[:, :-spare]
    return _Lstm.apply(heard, memory.weight_ih_l0, memory.weight_hh_l0, bias, backward)
