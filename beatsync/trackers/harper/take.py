"""Whole takes: one pool hears the onsets forwards and another backwards, and their nodes vote on each."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from beatsync.music.arrays import Floats, Samples
from beatsync.music.constraints import Constraints
from beatsync.trackers.decoder import decode
from beatsync.trackers.evidence import PERIODS, Evidence
from beatsync.trackers.harper.bands import SAMPLE_RATE
from beatsync.trackers.harper.onsets import JOINING, Onset, OnsetDetector, are_attacks
from beatsync.trackers.harper.pool import RULES, NodePool
from beatsync.trackers.interface import Analysis

_SHARPNESS = 3.0  # how much more a node of higher merit counts
_GROWN = 8  # the turns after which a node counts in full
_ON_BEAT = 0.05
_PERIOD_OCTAVES = 0.04


class HarperTake:
    def __init__(self) -> None:
        self._detector = OnsetDetector()
        self._onsets: list[Onset] = []

    def push(self, samples: Samples) -> None:
        self._onsets += self._detector.push(samples)

    def evidence(self) -> Evidence:
        """Call it once, at the end. It has no moments if nothing was struck."""
        self.push(np.zeros(SAMPLE_RATE // 4, np.float32))
        onsets = _while_playing(self._onsets)
        times, strengths, bass, _ = np.array(onsets).reshape(-1, len(Onset._fields)).T
        total = np.full(len(onsets), 1e-4)
        votes, periods = 0.3 * total, np.outer(total, np.full(len(PERIODS), 1 / len(PERIODS)))
        for direction in (1, -1):
            turned = [onset._replace(time=direction * onset.time) for onset in onsets[::direction]]
            for heard, beats, lengths, weights in _readings(turned):
                rows = np.arange(len(onsets))[::direction][heard]
                phases = (direction * times[rows, None] - beats) / lengths
                votes[rows] += np.exp(-(((phases - np.rint(phases)) * lengths / _ON_BEAT) ** 2)) @ weights
                bells = np.exp(-0.5 * (np.log2(PERIODS / lengths[:, None]) / _PERIOD_OCTAVES) ** 2)
                periods[rows] += weights @ bells / bells.sum(axis=1).max()
                total[rows] += weights.sum()
        share = (votes / total).clip(0.03, 0.97)
        odds = 2 * share / (1 - share) * np.sqrt(strengths)
        return Evidence(
            times=times.clip(0),
            beat=odds / (1 + odds),
            downbeat=(0.15 + bass).clip(0, 0.5),
            periods=(periods / total[:, None]).astype(np.float32),
            suppleness=0.25,
        )


def analyse(blocks: Iterable[Samples]) -> Analysis:
    take = HarperTake()
    for block in blocks:
        take.push(block)
    return partial(decode, take.evidence())


def _while_playing(onsets: list[Onset]) -> list[Onset]:
    """Without the noise before the first attack and after the last."""
    if not are_attacks(onsets):
        return []
    clear = [index for index, onset in enumerate(onsets) if onset.clarity > JOINING.clear]
    return onsets[clear[0] : clear[-1] + 1]


def _readings(onsets: list[Onset]) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
    """Some onsets at a time, with the beat, period and weight of each node that has just heard them."""
    pool = NodePool(Constraints())
    first = 0
    now = onsets[0].time if onsets else 0.0
    while first < len(onsets):
        now += RULES.review
        stop = first
        while stop < len(onsets) and onsets[stop].time < now:
            stop += 1
        pool.step(onsets[first:stop], now)
        if pool.nodes and stop > first:
            rows = [(node.beat, node.period, pool.merits[node], node.turns) for node in pool.nodes]
            beats, periods, merits, turns = np.array(rows).T
            weights = np.exp(_SHARPNESS * merits) * np.minimum(turns / _GROWN, 1) ** 2
            yield slice(first, stop), beats, periods, weights
        first = stop
