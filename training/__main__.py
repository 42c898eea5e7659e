"""Train a network and write its weights into the package: `python -m training midi` or `audio`.

Every batch is seeded by its step, so a run that is broken off goes on from its checkpoint unchanged.
"""

import argparse
import copy
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from training.corpus import WORK
from training.model import Network, export
from training.targets import losses

ROOT = Path(__file__).parent.parent
Batch = dict[str, Tensor]


def batch(recipe: ModuleType, sets: list[str], split: str, random: Generator, length: int) -> Batch:
    examples = [recipe.example(name, split, random, length) for name in sets]
    stacked = {}
    for key, first in examples[0].items():
        values = np.full((len(sets), length, *first.shape[1:]), np.nan if first.ndim == 1 else 0, np.float32)
        for row, example in zip(values, examples, strict=True):
            row[: len(example[key])] = example[key]
        stacked[key] = torch.from_numpy(values)
    return stacked


def measure(network: Network, data: Batch) -> list[dict[str, Tensor]]:
    with torch.autocast("cpu", torch.bfloat16):
        live, whole = network(data["rows"].bfloat16(), data["hindsight"])
    return [losses(live, data, live=True), losses(whole, data, live=False)]


def optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, which reaches a given loss in fewer steps, and AdamW for the rest."""
    hidden = {
        name: value for name, value in network.named_parameters() if value.ndim == 2 and "outlet" not in name
    }
    rest = [value for name, value in network.named_parameters() if name not in hidden]
    return [
        torch.optim.Muon(hidden.values(), weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, weight_decay=0.01),
    ]


def report(recipe: ModuleType, network: Network) -> None:
    for name in recipe.SHARES:
        held = batch(recipe, [name] * 48, "held", np.random.default_rng(0), recipe.BATCH_SHAPES[-1][1])
        with torch.no_grad():
            parts = [
                " ".join(f"{key} {value:.3f}" for key, value in found.items())
                for found in measure(network, held)
            ]
        print(f"  {name:12} live: {parts[0]} | whole: {parts[1]}", flush=True)


def schedule(rounds: tuple[int, ...]) -> Iterator[tuple[str, float]]:
    """Each step's data and learning rate. Rounds after the first learn from the held-out pieces too."""
    for number, steps in enumerate(rounds):
        for step in range(1, steps + 1):
            share = min(step / 50, 1, 0.02 + (steps - step) / ((0.8 if number else 0.4) * steps))
            yield ("train", 3e-3 * share) if number else ("fit", 4e-3 * share)


def train(name: str, rounds: int | None, seed: int) -> None:
    recipe = import_module(f"training.{name}")
    steps = list(schedule(recipe.ROUNDS[:rounds]))
    torch.manual_seed(seed)
    network = recipe.build()
    average = copy.deepcopy(network).eval()
    steppers = optimisers(network)
    parts, checkpoint, done = [network, average, *steppers], WORK / f"{name}-{seed}.pt", 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    recent = []
    for step, (split, learning_rate) in enumerate(steps[done:], done + 1):
        random = np.random.default_rng([seed, step])
        torch.manual_seed(int(random.integers(2**31)))
        size, length = recipe.BATCH_SHAPES[step % len(recipe.BATCH_SHAPES)]
        sets = list(random.choice(list(recipe.SHARES), size, p=list(recipe.SHARES.values())))
        found = measure(network, batch(recipe, sets, split, random, length))
        loss = sum(recipe.LOSS_WEIGHTS.get(key, 0.3) * value for part in found for key, value in part.items())
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for stepper in steppers:
            stepper.param_groups[0]["lr"] = learning_rate
            stepper.step()
        with torch.no_grad():
            for mean, value in zip(average.parameters(), network.parameters(), strict=True):
                mean.lerp_(value, max(10 / (step + 10), 0.004))
        recent.append([loss.item(), *(part["beat"].item() for part in found)])
        if step % 500 == 0 or step == len(steps):
            print(f"step {step}, {time.process_time():.0f} s, loss {np.mean(recent, 0).round(3)}", flush=True)
            recent.clear()
            if split == "fit":
                report(recipe, average)
            torch.save([step, *(part.state_dict() for part in parts)], checkpoint)
            export(copy.deepcopy(average), WORK / f"{name}.npz", WORK / f"{name}-check.npz")
    weights = ROOT / "beatsync/trackers/learned/weights" / f"{name}.npz"
    export(average, weights, ROOT / "tests/trackers/learned/exported" / f"{name}.npz")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("network", choices=["midi", "audio"])
    parser.add_argument(
        "--rounds", type=int, help="stop after this many; 1 leaves the held-out pieces unseen"
    )
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    WORK.mkdir(exist_ok=True)
    train(arguments.network, arguments.rounds, arguments.seed)
