"""The size of a stack of layers. Recipes name it, so that they can be read without PyTorch."""

from typing import NamedTuple


class Shape(NamedTuple):
    inputs: int
    width: int
    dilations: tuple[int, ...]
    """Of its convolutions."""
    backward: tuple[bool, ...]
    """For each of its LSTMs."""
    outputs: int
    dropout: float
