"""The rounds of a training run."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Round(NamedTuple):
    steps: int
    split: str
    """`fit` leaves the held-out pieces unseen, and `train` learns from them too."""
    learning_rate: float
    cooling: float
    """The share of the steps over which the rate falls to nearly nothing."""


def schedule(rounds: Sequence[Round]) -> Iterator[tuple[str, float]]:
    """Each step's data and learning rate."""
    for steps, split, learning_rate, cooling in rounds:
        for step in range(1, steps + 1):
            yield split, learning_rate * min(step / 50, 1, 0.02 + (steps - step) / (cooling * steps))
