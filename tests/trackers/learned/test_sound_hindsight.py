import numpy as np
import pytest

from beatsync.trackers.learned.sound_features import PITCHES
from beatsync.trackers.learned.sound_hindsight import HINDSIGHT_WIDTH, describe_changes


def held(chord, steps):
    return np.tile(np.where(np.isin(PITCHES, chord), 1, -1), (steps, 1)).astype(np.float32)


@pytest.mark.parametrize("steps", [1, 3, 200])
def test_a_held_chord_has_no_changes_not_even_at_the_ends(steps):
    changes = describe_changes(held([36, 60, 64, 67], steps))
    assert changes == pytest.approx(np.zeros((steps, HINDSIGHT_WIDTH)), abs=1e-3)


def test_a_new_chord_shows_most_where_it_begins_over_every_span():
    changes = describe_changes(np.vstack([held([36, 60, 64, 67], 100), held([41, 60, 65, 69], 100)]))
    harmony = changes.reshape(200, -1, 6)[:, :, 2]
    assert abs(harmony.argmax(axis=0) - 99.5).max() < 1
