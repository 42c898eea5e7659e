"""Training one network on one core."""

import copy
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from training.corpus import WORK
from training.losses import losses
from training.model import Network, export
from training.muon import Muon

ROOT = Path(__file__).parent.parent
Batch = dict[str, Tensor]
_LEARNING_RATE, _WARMING_STEPS = 4e-3, 50
_COOLING = 0.7
"""The share of the steps over which the rate falls to nearly nothing."""


def batch(recipe: ModuleType, sets: list[str], split: str, random: Generator, length: int) -> Batch:
    examples = [recipe.example(name, split, random, length) for name in sets]
    stacked = {}
    for key, first in examples[0].items():
        longest = max(len(example[key]) for example in examples)
        values = np.full((longest, len(sets), *first.shape[1:]), np.nan if first.ndim == 1 else 0, np.float32)
        for take, example in enumerate(examples):
            values[: len(example[key]), take] = example[key]
        stacked[key] = torch.from_numpy(values)
    return stacked


def measure(network: Network, data: Batch) -> list[dict[str, Tensor]]:
    """Where a step holds several frames, the live stack answers for the last, and the other for each."""
    live, whole = network(data["rows"], data["hindsight"])
    frames = len(data["beat"]) // len(live)
    return [
        losses(live, {key: values[frames - 1 :: frames] for key, values in data.items()}),
        losses(whole.unflatten(2, (frames, -1)).transpose(1, 2).flatten(0, 1), data),
    ]


def optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, which reaches a given loss in fewer steps, and AdamW for the rest."""
    hidden = {
        name: value for name, value in network.named_parameters() if value.ndim == 2 and "outlet" not in name
    }
    rest = [value for name, value in network.named_parameters() if name not in hidden]
    return [
        Muon(hidden.values(), weight_decay=0.1),
        torch.optim.AdamW(rest, weight_decay=0.01),
    ]


def report(recipe: ModuleType, network: Network) -> None:
    for name in recipe.SHARES:
        held = batch(recipe, [name] * 48, "held", np.random.default_rng(0), recipe.BATCH_SHAPES[1][1])
        with torch.no_grad():
            parts = [
                " ".join(f"{key} {value:.3f}" for key, value in found.items())
                for found in measure(network, held)
            ]
        print(f"  {name:12} live: {parts[0]} | whole: {parts[1]}", flush=True)


def learning_rate(step: int, steps: int) -> float:
    return _LEARNING_RATE * min(step / _WARMING_STEPS, 1, 0.02 + (steps - step) / (_COOLING * steps))


def train(name: str, seed: int) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.set_float32_matmul_precision("medium")  # bfloat16, on a processor that has it
    WORK.mkdir(exist_ok=True)
    recipe = import_module(f"training.{name}")
    torch.manual_seed(seed)
    network, done = Network(*recipe.SHAPES), 0
    average, steppers = copy.deepcopy(network).eval(), optimisers(network)
    parts, checkpoint = [network, average, *steppers], WORK / f"{name}-{seed}.pt"
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    recent = []
    for step in range(done + 1, recipe.STEPS + 1):
        random = np.random.default_rng([seed, step])
        torch.manual_seed(int(random.integers(2**31)))
        size, length = recipe.BATCH_SHAPES[step % len(recipe.BATCH_SHAPES)]
        sets = list(random.choice(list(recipe.SHARES), size, p=list(recipe.SHARES.values())))
        found = measure(network, batch(recipe, sets, "fit", random, length))
        loss = sum(recipe.LOSS_WEIGHTS.get(key, 0.3) * value for part in found for key, value in part.items())
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for stepper in steppers:
            stepper.param_groups[0]["lr"] = learning_rate(step, recipe.STEPS)
            stepper.step()
        with torch.no_grad():
            for mean, value in zip(average.parameters(), network.parameters(), strict=True):
                mean.lerp_(value, max(10 / (step + 10), 0.004))
        recent.append([loss.item(), *(part["beat"].item() for part in found)])
        if step % 250 == 0:
            print(f"step {step}, {time.process_time():.0f} s, loss {np.mean(recent, 0).round(3)}", flush=True)
            recent.clear()
            if step % 2000 == 0:
                report(recipe, average)
            torch.save([step, *(part.state_dict() for part in parts)], checkpoint)
            export(copy.deepcopy(average), WORK / f"{name}.npz", WORK / f"{name}-check.npz")
    weights, check = ROOT / "beatsync/trackers/learned/weights", ROOT / "tests/trackers/learned/exported"
    export(average, weights / f"{name}.npz", check / f"{name}.npz")
