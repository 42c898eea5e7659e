"""The networks in PyTorch. `beatsync.trackers.learned.network` runs the same layers in numpy.

Tables are of steps by takes by units.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.lstm import run_lstm
from training.shapes import Shape


def _normalised(values: Tensor) -> Tensor:
    return functional.layer_norm(values, values.shape[-1:])


class Stack(nn.Module):
    """A dense inlet, residual causal convolutions, residual LSTMs, and the heads."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        inputs, width, dilations, backward, outputs, self.dropout = shape
        self.register_buffer("dilations", torch.tensor(dilations, dtype=torch.int64))
        self.register_buffer("backward", torch.tensor(backward))
        self.inlet = nn.Linear(inputs, width)
        self.convolutions = nn.ModuleList(nn.Linear(3 * width, width) for _ in dilations)
        self.memories = nn.ModuleList(nn.LSTM(width, width) for _ in backward)
        self.mix = nn.Linear(width, width)
        self.outlet = nn.Linear(width, outputs)
        with torch.no_grad():
            for memory in self.memories:  # forget gates start with a spread of time scales
                memory.bias_hh_l0[width : 2 * width] = torch.linspace(0, 4, width)
                memory.bias_hh_l0[:width] = torch.linspace(0, -2, width)

    def _thinned(self, values: Tensor) -> Tensor:
        """Dropout with one mask for a whole sequence, which costs next to nothing on a CPU."""
        return values * functional.dropout(torch.ones_like(values[0]), self.dropout, self.training)

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        state = _normalised(self.inlet(self._thinned(rows)).relu())
        for dilation, convolution in zip(self.dilations.tolist(), self.convolutions, strict=True):
            padded = functional.pad(_normalised(state), (0, 0, 0, 0, 2 * dilation, 0))
            taps = torch.cat([padded[n * dilation : n * dilation + len(state)] for n in range(3)], -1)
            state = state + self._thinned(convolution(taps).relu())
        for backward, memory in zip(self.backward.tolist(), self.memories, strict=True):
            state = state.add(run_lstm(memory, self._thinned(_normalised(state)), backward), alpha=3)
        state = _normalised(state)
        return self.outlet(self.mix(self._thinned(state)).relu()), state


class Network(nn.Module):
    """A causal stack for the stage, and on top of it one with hindsight for whole takes."""

    def __init__(self, live: Shape, whole: Shape) -> None:
        super().__init__()
        self.live, self.whole = Stack(live), Stack(whole)

    def forward(self, rows: Tensor, hindsight: Tensor) -> tuple[Tensor, Tensor]:
        live, state = self.live(rows)
        return live, self.whole(torch.cat([state, hindsight], -1))[0]


def export(network: Network, weights: Path, check: Path) -> None:
    """Write the weights at half precision, and what they answer to seeded rows, for the tests."""
    halved = {
        name: value.half() if value.is_floating_point() else value
        for name, value in network.state_dict().items()
    }
    network.load_state_dict(halved)
    random = np.random.default_rng(0)
    rows = random.random((80, network.live.inlet.in_features), np.float32)
    hindsight = random.random(
        (80, network.whole.inlet.in_features - network.live.mix.in_features), np.float32
    )
    with torch.no_grad():
        live, whole = network.eval()(torch.from_numpy(rows)[:, None], torch.from_numpy(hindsight)[:, None])
    for path in (weights, check):
        path.parent.mkdir(parents=True, exist_ok=True)
    partial = weights.with_suffix(".part.npz")
    np.savez(partial, **{name: value.numpy() for name, value in halved.items()})
    partial.replace(weights)
    np.savez(check, live=live[::20, 0].numpy(), whole=whole[::20, 0].numpy())
