"""What can be checked of the recipes without PyTorch and hours of work."""

import numpy as np
import pytest

from beatsync.trackers.learned.network import load_network
from training import audio, corpus, midi


@pytest.mark.parametrize(("name", "recipe"), [("midi", midi), ("audio", audio)])
def test_the_recipe_describes_the_shipped_network(name, recipe):
    network = load_network(name)
    for stack, shape in zip((network.live, network.whole), recipe.SHAPES, strict=True):
        layers = tuple(stack.dilations), tuple(stack.backward)
        assert (stack.inputs, stack.width, *layers, len(stack.outlet[1])) == shape[:5]
    assert sum(recipe.SHARES.values()) == pytest.approx(1)


def assert_seeded_and_fitting(recipe, set_name, split, frames_a_step):
    first, again, other = (
        recipe.example(set_name, split, np.random.default_rng(seed), 60) for seed in (1, 1, 2)
    )
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first["rows"], other["rows"])
    live, whole = recipe.SHAPES
    steps = len(first["beat"]) // frames_a_step
    assert first["rows"].shape == (steps, live.inputs)
    assert first["hindsight"].shape == (steps, whole.inputs - live.width)


def test_midi_examples_follow_from_the_seed_and_fit_the_network():
    assert_seeded_and_fitting(midi, "exercises", "fit", 1)


def test_audio_examples_follow_from_the_seed_and_fit_the_network(monkeypatch, tmp_path):
    monkeypatch.setattr(corpus, "WORK", tmp_path)
    assert_seeded_and_fitting(audio, "synthetic", "held", 2)
