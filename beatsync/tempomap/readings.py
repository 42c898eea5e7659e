"""Other ways to count a take that are nearly as likely, each with the corrections that choose it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from beatsync.music.arrays import nearest
from beatsync.music.beats import Beats
from beatsync.music.constraints import FASTEST_TEMPO
from beatsync.music.metre import Metre
from beatsync.music.notes import MidiEvent
from beatsync.tempomap import second_opinion
from beatsync.tempomap.corrections import FACTORS, Correction
from beatsync.trackers.evidence import METRES, PERIODS, Evidence

MOST_READINGS = 3
_NOTES_DOUBT = 1.0
"""The odds against the tracker's count, by the notes alone, from which others are named."""
_TRACKERS_DOUBT = 0.25
"""The same, by the tracker's own evidence."""
_WORTH_NAMING = 0.02
"""As a share of the likeliest other reading."""
_SAME_PERIOD = 0.14
_OPENING_BEATS, _LEAP = 17, 0.2
_SLOWEST_NAMED = 26
"""In BPM: hardly any music is written with a slower beat."""

Odds = Mapping[tuple[Fraction, Metre | None], float]
"""Against the tracker's count: of so many beats to one of its own, in a metre if that is known."""


class Reading(NamedTuple):
    name: str
    corrections: tuple[Correction, ...]


class Leanings(NamedTuple):
    """What else a tracker's evidence allowed."""

    counts: Odds
    downbeat: int | None
    """A place in the bar that sounded nearly as much like the first."""


def usual_metre(beats: Beats) -> Metre:
    """Whatever its note value, as a metre that is counted in quarters or dotted quarters."""
    [(metre, _)] = Counter(beats.metres).most_common(1)
    return Metre(metre.beats, Fraction(metre.division, 2))


def leanings_of(beats: Beats, evidence: Evidence) -> Leanings:
    moments, metre = nearest(evidence.times, beats.times), usual_metre(beats)
    ratios = np.log(np.gradient(beats.times)[:, None] / PERIODS)
    levels = {
        factor: float((evidence.periods[moments] * (abs(ratios - math.log(factor)) < _SAME_PERIOD)).sum())
        + 1e-6
        for factor in second_opinion.FACTORS
    }
    own = Fraction(1)
    counts: dict[tuple[Fraction, Metre | None], float] = {
        (factor, None): mass / levels[own] for factor, mass in levels.items() if factor != own
    }
    if evidence.metres is not None and metre in METRES:
        masses = dict(zip(METRES, evidence.metres[moments].sum(axis=0).tolist(), strict=True))
        counts |= {(own, other): masses[other] / (masses[metre] + 1e-6) for other in METRES if other != metre}
    accents = np.bincount(beats.positions, evidence.downbeat[moments], minlength=3)
    rival = 2 + int(accents[2:].argmax())
    return Leanings(counts, rival if accents[rival] > _TRACKERS_DOUBT * accents[1] else None)


def other_counts(
    beats: Beats,
    stated: Sequence[Correction],
    heard: Sequence[MidiEvent] | Leanings,
    span: tuple[float, float] = (0.0, math.inf),
) -> list[Reading]:
    """Levels and metres that the user has not ruled out, the likeliest first, if the count is in doubt."""
    odds, doubt = (
        (heard.counts, _TRACKERS_DOUBT)
        if isinstance(heard, Leanings)
        else (_by_the_notes(beats, heard), _NOTES_DOUBT)
    )
    # A stated tempo is the opening's, so after a leap the usual one would name another level.
    opening = 60 / float(np.median(np.diff(beats.times[:_OPENING_BEATS])))
    leaps = abs(math.log(opening / beats.tempo)) > _LEAP
    usual, tempo = usual_metre(beats), opening if leaps else beats.tempo
    kinds = {each.kind for each in stated if each.time < span[1] and each.end > span[0]}
    open_odds = {
        (factor, metre): each
        for (factor, metre), each in odds.items()
        if (factor == 1 or not kinds & {"tempo", *FACTORS})
        and (metre in (None, usual) or "meter" not in kinds)
        and _SLOWEST_NAMED <= factor * tempo <= FASTEST_TEMPO
    }
    if sum(open_odds.values()) < doubt:
        return []
    least = (0.3 if isinstance(heard, Leanings) else _WORTH_NAMING) * max(open_odds.values())
    best = sorted((key for key in open_odds if open_odds[key] >= least), key=lambda key: -open_odds[key])
    # One metre for the whole span would overrun the bars outside a passage that has its own.
    changes_metre = any(each.kind == "meter" and span[0] < each.time < span[1] for each in stated)
    return [
        _reading(round(factor * tempo), None if changes_metre else metre, span)
        for factor, metre in best[:MOST_READINGS]
    ]


def _by_the_notes(beats: Beats, events: Sequence[MidiEvent]) -> Odds:
    own = second_opinion.Counting(Fraction(1), usual_metre(beats))
    rows = second_opinion.describe(second_opinion.note_rows(events), beats.times)
    if rows is None or own not in second_opinion.COUNTINGS:
        return {}
    scores = dict(zip(second_opinion.COUNTINGS, second_opinion.scores(rows).tolist(), strict=True))
    return {
        (each.factor, each.metre): math.exp(min(score - scores[own], 50))
        for each, score in scores.items()
        if each != own
    }


def _reading(tempo: int, metre: Metre | None, span: tuple[float, float]) -> Reading:
    pace = Correction("tempo", *span, tempo=tempo)
    if metre is None:
        return Reading(f"about {tempo} BPM", (pace,))
    return Reading(f"{metre} at about {tempo} BPM", (pace, Correction("meter", *span, metre=metre)))


def other_downbeat(beats: Beats, position: int, track: Callable[[Correction], Beats]) -> list[Reading]:
    """The bar lines on that place, if one pin is enough to move most of them there."""
    rivals = beats.times[beats.positions == position]
    pin = Correction("downbeat-at", round(float(rivals[min(1, len(rivals) - 1)]), 2))
    moved = track(pin).downbeats
    if np.mean(abs(moved[nearest(moved, rivals)] - rivals) < 0.07) < 0.5:
        return []
    return [Reading(f"bars that begin on beat {position}", (pin,))]
