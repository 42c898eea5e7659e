import numpy as np
import pytest

from beatsync.music.constraints import Constraints
from beatsync.trackers.harper.bands import BandDetector
from beatsync.trackers.harper.intervals import IntervalHistogram
from beatsync.trackers.harper.node import Node, circulate, down_sample
from beatsync.trackers.harper.onsets import Onset, OnsetDetector
from beatsync.trackers.harper.pool import NodePool
from beatsync.trackers.harper.weights import weight
from tests.trackers.goto.sounds import SECOND, clicks, mix


def onsets_at(times, strengths=0.6):
    strengths = np.resize(strengths, len(times))
    return [Onset(time, strength, 0, 100) for time, strength in zip(times, strengths, strict=True)]


def winners(pool, onsets, start, end):
    """The winner's period after each tenth of a second."""
    periods = []
    for tenth in range(10 * start, 10 * end):
        pool.step([onset for onset in onsets if int(onset.time * 10) == tenth], (tenth + 1) / 10)
        periods.append(pool.winner.period if pool.winner else np.nan)
    return np.array(periods)


@pytest.mark.parametrize(
    ("b", "b_on_a", "a_on_b"),
    [
        (0.5, 0.0400, 0.0050),
        (0.25, 0.0400, -0.0125),
        (2.0, 0.0050, 0.0400),
        (0.66, 0.0050, -0.0067),
        (0.9, -0.0222, -0.0230),
        (0.2, 0.0400, -0.0160),
    ],
)
def test_the_weights_of_table_2(b, b_on_a, a_on_b):
    assert (weight(1.0, b), weight(b, 1.0)) == pytest.approx((b_on_a, a_on_b), abs=0.00005)


@pytest.mark.parametrize(("band", "frequency"), list(enumerate([60, 160, 320, 640, 1250, 2500, 5000, 9000])))
def test_a_tone_rises_most_in_its_own_band_and_on_time(band, frequency):
    sound = mix([(0.5, np.sin(2 * np.pi * frequency * SECOND) * np.exp(-SECOND / 0.03))], 1)
    highest = max(BandDetector().push(sound), key=lambda rise: rise.height)
    assert highest.band == band
    assert highest.time == pytest.approx(0.5, abs=0.02)


def test_each_click_is_one_onset_at_any_level():
    loud, quiet = (np.array(OnsetDetector().push(level * clicks(120, 5))) for level in (1, 0.01))
    assert loud[:, 0] == pytest.approx(np.arange(0.25, 5, 0.5), abs=0.005)
    assert quiet[:, :2] == pytest.approx(loud[:, :2], rel=0.02)


def test_the_histogram_finds_peaks_between_bins_and_forgets():
    histogram = IntervalHistogram()
    for period, start in ((0.4321, 0), (0.55, 20)):
        onsets = onsets_at(np.arange(start, start + 20, period))
        for index, onset in enumerate(onsets):
            histogram.add(onset, onsets[:index])
        assert histogram.peaks()[:2] == pytest.approx([period, 2 * period], abs=0.0001)


def test_equation_4_grows_fades_and_stays_within_bounds():
    loop = np.array([0.5, 0.5, 0.5, 31 / 32, 1 / 32])
    circulate(loop, np.array([1, 0, 0.05, 1, 0]), 0.05, -0.5, 1 / 32)
    assert loop == pytest.approx([0.75, 0.375, 0.5, 31 / 32, 1 / 32])


def test_an_onset_between_two_neurons_is_shared():
    inputs = down_sample(np.array([0.975]), np.ones(1), 1.0, 1.06, 0.5, 5, 0.2)
    assert inputs == pytest.approx([0.75, 0, 0, 0, 0.25])


def test_a_node_finds_the_phase_and_adapts_its_period():
    times, node = np.arange(0.2, 30, 0.51), Node(0.5, 0.0)
    while node.due < 29:
        node.interval = node.period
        node.turn(times, np.full(len(times), 0.6))
    assert node.period == pytest.approx(0.51, abs=1e-4)
    assert abs(times - node.beat).min() < 0.001
    assert node.activations[0] > 0.9 and np.median(node.activations) < 0.05


def test_nodes_are_born_and_die_with_the_tempo():
    pool, onsets = NodePool(Constraints()), onsets_at([*np.arange(0.05, 15, 0.5), *np.arange(15, 40, 0.62)])
    winners(pool, onsets, 0, 15)
    assert sorted(node.period for node in pool.nodes) == pytest.approx([0.5, 1.0], rel=0.01)
    assert winners(pool, onsets, 15, 40)[60:] == pytest.approx(0.62, rel=0.02)
    assert sorted(node.period for node in pool.nodes) == pytest.approx([0.62, 1.24], rel=0.01)


def test_the_winner_does_not_hop_between_levels():
    times = np.arange(0.05, 60, 0.33)
    off_beat = np.where(times % 16 < 8, 0.55, 0.2)
    onsets = onsets_at(times, np.where(np.arange(len(times)) % 2, off_beat, 0.5))
    pool, chosen, best = NodePool(Constraints()), set(), set()
    winners(pool, onsets, 0, 8)
    for second in range(8, 60):
        chosen.add(round(winners(pool, onsets, second, second + 1)[-1], 2))
        best.add(round(max(pool.merits, key=pool.merits.get).period, 2))
    assert best == {0.33, 0.66}
    assert len(chosen) == 1


@pytest.mark.parametrize(("backed", "phase"), [(False, 0.25), (True, 0.0)])
def test_a_slower_node_keeps_a_node_from_a_loud_off_beat(backed, phase):
    times = np.arange(0, 30, 0.25)
    strengths = np.resize([0.7, 0.56, 0.2, 0.56], len(times))
    strengths[1:24:2] = 0.1
    node, elder = Node(0.5, 0.0), Node(1.0, 0.0)
    while node.due < 29:
        if elder.due < node.due:
            elder.turn(times, strengths)
        node.turn(times, strengths, [elder] * backed)
    assert abs(np.arange(phase, 31, 0.5) - node.beat).min() < 0.01
