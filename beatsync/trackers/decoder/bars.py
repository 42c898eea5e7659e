"""How the beats group into bars: the best path over (metre, place in the bar)."""

from dataclasses import dataclass

import numpy as np

from beatsync.music.arrays import Flags, Floats, Floats32, Ints
from beatsync.music.constraints import Constraints, Passage, settle_metre
from beatsync.music.metre import Metre
from beatsync.trackers.bars import best_places, metre_of
from beatsync.trackers.decoder.pulse import SAME_BEAT, BeatPath
from beatsync.trackers.decoder.repetition import repetition
from beatsync.trackers.evidence import BAR_LENGTHS, BAR_PLACES, METRES, Evidence

_FORBIDDEN = 1e4
_OPENING_BEATS = 16
_CUT_STATED_BAR = 60.0
"""In nats, for cutting short a bar whose length the user has stated."""
_USUAL_METRES = np.array([0.25, 0.25, 0.35, 0.05, 0.05, 0.05])
_FLOOR = 0.02
"""Added to the probability of each place, since a network is too sure when it is wrong."""
_UNCOUNTED = 0.3
"""Stands in for the probability of a place in silence, or in a longer bar than a network counts."""
_LENGTHS, _POSITIONS = np.array(BAR_PLACES).T


@dataclass(frozen=True)
class _Weights:
    """In nats. Chosen on held-out pieces of the training data."""

    new_metre: float = 20.0
    short_bar: float = 7.0
    """A bar cut short, which also corrects the count after a slip, and lets any downbeat be pinned."""
    other_than_opening: float = 1.5
    """For each beat in another metre than the stated opening."""
    metre: float = 0.3
    """Times the log probability of the metre."""
    place: float = 0.0
    """Times that of the place in the bar."""
    repetition: float = 0.0
    """Times the likeness of the beats that are a bar apart."""
    odd: float = 0.0
    """For each beat in a bar of five to seven."""


_BY_ACCENTS = _Weights()
_BY_PLACES = _Weights(new_metre=12.0, short_bar=9.0, metre=0.15, place=0.4, repetition=3.0, odd=0.1)


def find_bars(pulse: BeatPath, evidence: Evidence, constraints: Constraints) -> tuple[Ints, list[Metre]]:
    """Each beat's place in its bar, and the metre of that bar."""
    weights = _BY_ACCENTS if evidence.places is None else _BY_PLACES
    heard = _heard_metres(pulse, evidence, weights)
    stated = [constraints.metre, *(passage.metre for passage in constraints.passages)]
    counts = {metre.beats for metre in heard}
    more = [settle_metre(metre, Metre()) for metre in stated if metre is not None and metre not in counts]
    metres = list(dict.fromkeys([*heard, *more]))
    kinds = np.array([kind for kind, metre in enumerate(metres) for _ in range(metre.beats)])
    lengths = np.array([metres[kind].beats for kind in kinds])
    positions = np.concatenate([np.arange(1, metre.beats + 1) for metre in metres])

    scores = _metre_scores(pulse, constraints, heard, metres, weights)[:, kinds]
    probability = evidence.downbeat[pulse.moments].clip(0.005, 0.995)
    odds = np.log(probability / (1 - probability))
    if evidence.metres is None:  # accents that no network has calibrated count only against each other
        odds -= odds.mean()
    scores[:, positions == 1] += (odds * pulse.heard)[:, None]
    if evidence.places is not None:
        places = _in_each_beat(pulse, evidence.times, evidence.places)
        scores += weights.place * _place_scores(places, lengths, positions)
    insisted = _CUT_STATED_BAR * _insisted(pulse, constraints)
    scores[:, positions == lengths] += np.append(insisted[1:], 0)[:, None]  # so a whole bar costs nothing
    scores[1:, positions == 1] -= insisted[1:, None]
    bar_lines = [*constraints.downbeats_at]
    bar_lines += [passage.start for passage in constraints.passages if passage.metre and passage.start > 0]
    for time in bar_lines:
        scores[np.ix_(abs(pulse.times - time) <= SAME_BEAT, positions != 1)] -= _FORBIDDEN

    same_metre = kinds[:, None] == kinds
    costs = np.where(same_metre & (positions[:, None] + 1 == positions), 0, np.inf)
    new_bar = weights.short_bar * (positions != lengths)[:, None] + weights.new_metre * ~same_metre
    costs[:, positions == 1] = new_bar[:, positions == 1]
    any_state = np.tile(np.arange(len(kinds)), (len(kinds), 1))
    path, _ = best_places(scores, any_state, costs.T.copy())
    return positions[path], [metres[kind] for kind in kinds[path]]


def _inside(pulse: BeatPath, passage: Passage) -> Flags:
    return (pulse.times >= passage.start - SAME_BEAT) & (pulse.times < passage.end - SAME_BEAT)


def _insisted(pulse: BeatPath, constraints: Constraints) -> Flags:
    """The beats that follow one whose metre is the user's word, and are in that metre too."""
    beats = (np.arange(len(pulse.times)) < _OPENING_BEATS) & (constraints.metre is not None)
    for passage in constraints.passages:
        if passage.metre is not None:
            inside = np.flatnonzero(_inside(pulse, passage))
            # With no end given, it is a change of metre, after which slips must still be mended.
            beats[inside if passage.end < np.inf else inside[:_OPENING_BEATS]] = True
            beats[inside[:1]] = False
    return beats


def _in_each_beat(pulse: BeatPath, times: Floats, table: Floats32) -> Floats:
    """The mean of the rows from each beat until the next, or zeros where nothing was heard."""
    edges = np.searchsorted(
        times, np.append(pulse.times, 2 * pulse.times[-1] - pulse.times[-2]) - SAME_BEAT / 2
    )
    totals = np.vstack([np.zeros(table.shape[1]), table.cumsum(axis=0, dtype=np.float64)])
    means: Floats = np.diff(totals[edges], axis=0) / np.diff(edges).clip(1)[:, None]
    return means


def _place_scores(places: Floats, lengths: Ints, positions: Ints) -> Floats:
    """How well each beat fits each place, whatever the bar's length: a bar may be cut short."""
    counted = places @ (_POSITIONS[:, None] == positions)
    counted[~places.any(axis=1)] = _UNCOUNTED
    counted[:, lengths > BAR_LENGTHS[-1]] = _UNCOUNTED
    scores: Floats = np.log(counted + _FLOOR)
    return scores


def _heard_metres(pulse: BeatPath, evidence: Evidence, weights: _Weights) -> dict[Metre, Floats]:
    """The metres that need no hint, and what each beat earns in each."""
    probabilities = _USUAL_METRES if evidence.metres is None else evidence.metres[pulse.moments]
    columns = np.broadcast_to(probabilities, (len(pulse.times), len(METRES))).T
    scores = {
        metre: weights.metre * np.log(column + 0.01) for metre, column in zip(METRES, columns, strict=True)
    }
    if evidence.places is not None:
        period = float(np.median(np.diff(pulse.times)))
        for length in BAR_LENGTHS[3:]:
            column = evidence.places[pulse.moments] @ (length == _LENGTHS)
            scores[metre_of(length, period)] = weights.metre * np.log(column + 0.01) - weights.odd
    if evidence.sounds is not None:
        alike = repetition(pulse.times, evidence.times, evidence.sounds)
        scores = {metre: score + weights.repetition * alike[metre.beats] for metre, score in scores.items()}
    return scores


def _metre_scores(
    pulse: BeatPath,
    constraints: Constraints,
    heard: dict[Metre, Floats],
    metres: list[Metre],
    weights: _Weights,
) -> Floats:
    scores = np.full((len(pulse.times), len(metres)), -_FORBIDDEN)
    scores[:, : len(heard)] = np.column_stack(list(heard.values()))

    def insist(stated: Metre | int, beats: Ints, firmness: float) -> None:
        fits = np.array([settle_metre(stated, metre) == metre for metre in metres])
        scores[np.ix_(beats, ~fits)] -= firmness
        if isinstance(stated, Metre) or not fits[: len(METRES)].any():
            scores[np.ix_(beats, fits)] = 0

    if constraints.metre is not None:
        every = np.arange(len(pulse.times))
        insist(constraints.metre, every, weights.other_than_opening)
        insist(constraints.metre, every[:_OPENING_BEATS], _FORBIDDEN)
    for passage in constraints.passages:
        if passage.metre is not None:
            inside = np.flatnonzero(_inside(pulse, passage))
            scores[inside] = np.where(np.arange(len(metres)) < len(heard), 0, -_FORBIDDEN)
            insist(passage.metre, inside, _FORBIDDEN)
    return scores
