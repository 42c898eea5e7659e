"""The place in the bar, live: a forward filter over the bar's length and where it lies on the count."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from beatsync.music.arrays import Floats, Floats32, Ints
from beatsync.music.constraints import Constraints
from beatsync.music.metre import Metre
from beatsync.trackers.bars import BarCounter, metre_of
from beatsync.trackers.evidence import BAR_LENGTHS
from beatsync.trackers.learned import heads
from beatsync.trackers.learned.outputs import softmax

_USUAL_LENGTHS = (2, 3, 4)
_LOYALTY = 1.5
"""The bar line moves to a place that is so many times as likely."""
_FLOOR = 0.01
_SAME_LENGTH = 0.7
"""The share of new bar lines after which the bars are as long as before."""
_MISCOUNTED = 1e-3
"""The odds against a downbeat that was counted in."""
_SETTLING_BEATS = 2.0
_RUBATO_BEATS = 0.22
"""A forecast that moves by less has not lost the count."""
_TROUBLE_POWER, _TROUBLE_BEATS = 0.6, 12.0
"""After the pulse has jumped, the network's output counts for that much more, for about so long."""
_MISCOUNTING = 0.1
"""With more trouble than this, a bar line that moves by a beat is put down to a miscount."""
_MEMORY_BEATS = 16.0


class BarParameters(NamedTuple):
    """Each for one beat."""

    network: float
    """The power to which the network's probabilities are taken: one answer mostly repeats the last."""
    hazard: float
    """The probability that the bar line moves, as after a short bar."""


_BY_EAR = BarParameters(network=0.2, hazard=3e-4)
_COUNTED_IN = BarParameters(network=0.1, hazard=2e-3)
"""The network often takes beat 3 for beat 1, so a known bar is held by what is recalled of it."""


class _Moves(NamedTuple):
    """Between the hypotheses of a `BarCounter`."""

    columns: Ints
    """Where the network's places in a bar of each one's length begin."""
    to_earlier: Ints
    to_later: Ints
    anew: Floats


@cache
def _moves(lengths: tuple[int, ...]) -> _Moves:
    counter = BarCounter.over(*map(Metre, lengths))
    each, firsts = counter.lengths, np.arange(len(counter.lengths)) - counter.offsets
    anew = _SAME_LENGTH * (each[:, None] == each) / each + (1 - _SAME_LENGTH) / len(each)
    return _Moves(each * (each - 1) // 2 - 1, firsts + counter.places(1), firsts + counter.places(-1), anew)


class CountedIn(NamedTuple):
    """The count from a stated downbeat, in a stated metre."""

    origin: int
    """The downbeat's number, moved for each beat that was gained or lost since."""
    recalled: Floats | float = 0.0
    """How well each hypothesis fits the earlier bars, in nats a beat."""
    jumped: float = 0.0
    """The sum of the pulse's jumps, in beats, less what was won back."""

    def after_move(self, beats: int, length: int, trouble: float) -> "CountedIn":
        """The music is so many beats further into its bar: a miscount if jumps explain it, or an odd bar."""
        if 2 * beats > length or (2 * beats == length and self.jumped < 0):
            beats -= length
        explained = abs(self.jumped - beats) < abs(self.jumped) - _RUBATO_BEATS
        if explained or (abs(beats) == 1 and trouble > _MISCOUNTING):
            return self._replace(origin=self.origin - beats, jumped=self.jumped - beats)
        return self


@dataclass(frozen=True, eq=False)
class NetworkBars:
    """Immutable, so that a chord can be judged again when more of its notes come."""

    constraints: Constraints
    counter: BarCounter
    """Its scores are probabilities."""
    moves: _Moves
    repeating: int | None = None
    """An odd length at which the music repeats. The network seldom finds one until it is told."""
    counted_in: CountedIn | None = None
    settling: float = _SETTLING_BEATS
    """The beats for which a stated downbeat still overrules what is heard, while the pulse is found."""
    compound: float = 0.0
    trouble: float = 1.0
    """How much the pulse has lately jumped, from 0 to 1."""
    support: float = 0.3
    """The probability that the network has lately given to the chosen places."""

    @classmethod
    def of(cls, constraints: Constraints, repeating: int | None = None) -> "NetworkBars":
        known = constraints.beats_per_bar or repeating
        lengths = (known,) if known else _USUAL_LENGTHS
        counter = BarCounter.over(*map(Metre, lengths))
        even = counter.weighed(0, 1 / counter.lengths / len(lengths))
        return cls(constraints, even, _moves(lengths), repeating)

    @property
    def told(self) -> Metre | int | None:
        """The metre as the network is told it."""
        return self.constraints.metre or self.repeating

    def repeating_at(self, length: int | None) -> "NetworkBars":
        if length == self.repeating or self.constraints.metre:
            return self
        return replace(NetworkBars.of(self.constraints, length), settling=0.0)

    def under(self, constraints: Constraints) -> "NetworkBars":
        if constraints.beats_per_bar != self.constraints.beats_per_bar:
            return NetworkBars.of(constraints)
        if constraints.downbeats_at == self.constraints.downbeats_at:
            return replace(self, constraints=constraints)
        return replace(self, constraints=constraints, counted_in=None, settling=_SETTLING_BEATS)

    def faded(self, share: float) -> "NetworkBars":
        """With only a share of the evidence so far."""
        odds = self.counter.scores**share
        return replace(self, counter=self.counter._replace(scores=odds / odds.sum()))

    def settled(self, beat: int, time: float, share: float, kit: bool = False) -> "NetworkBars":
        """Put a downbeat that was just stated on the count, whose numbered beat falls at that time.

        Nothing is recalled of a kit: both halves of its bar are alike, and a fill would pass for a short one.
        """
        stated, counter = self.constraints, self.counter
        if self.settling <= 0 or not stated.downbeats_at or stated.period is None:
            return self
        origin = beat - round((time - stated.downbeats_at[-1]) / stated.period)
        of_its_length = (counter.lengths[:, None] == counter.lengths) @ counter.scores
        odds = of_its_length * np.where(counter.places(origin) == 0, 1, _MISCOUNTED)
        return replace(
            self,
            counter=counter.weighed(0, odds / odds.sum()).decided(),
            counted_in=CountedIn(origin) if stated.metre and not kit else None,
            settling=self.settling - share * (beat > origin),
            trouble=0.0,
        )

    def after(
        self, answer: Floats32, beat: int, share: float, on_beat: bool, jump: float = 0.0
    ) -> "NetworkBars":
        """Hear an answer from within the numbered beat, which stands for a `share` of a beat.

        `jump` is how much later than before that beat is now placed, from -0.5 to 0.5 beats. A large jump may
        as well have gone the other way round, so jumps that add up to a beat are won back.
        """
        counter, moves, counted_in = self.counter, self.moves, self.counted_in
        power, hazard = _COUNTED_IN if counted_in else _BY_EAR
        odds, places = counter.scores, counter.places(beat)
        slipped = max(abs(jump) - _RUBATO_BEATS, 0) / (1 - 2 * _RUBATO_BEATS)
        if slipped:
            odds = odds + slipped * (odds[moves.to_earlier if jump < 0 else moves.to_later] - odds)
            counted_in = counted_in and counted_in._replace(jumped=counted_in.jumped + jump)
        trouble = min(self.trouble * (1 - share / _TROUBLE_BEATS) + slipped, 1.0)
        if counter.metre.beats in BAR_LENGTHS:
            heard = softmax(answer[heads.BAR_PLACE])[moves.columns + places]
            news, agreement = np.log(heard + _FLOOR), float(heard[counter.chosen] / (heard.sum() + 1e-9))
        else:  # the network knows no such bar, but still hears downbeats
            news, agreement = on_beat * (places == 0) * float(answer[heads.DOWNBEAT]), 1.0
        news = news * (power + _TROUBLE_POWER * trouble) + (counted_in.recalled if counted_in else 0.0)
        odds = (odds + hazard * share * (moves.anew @ odds - odds)) * np.exp(share * news)
        moved = counter._replace(scores=odds / odds.sum()).decided(ratio=_LOYALTY)
        if counted_in and moved.chosen != counter.chosen:
            length = counter.metre.beats
            counted_in = counted_in.after_move((moved.chosen - counter.chosen) % length, length, trouble)
        renewal = share / _MEMORY_BEATS
        return NetworkBars(
            self.constraints,
            moved,
            moves,
            self.repeating,
            counted_in,
            self.settling,
            self.compound + renewal * (float(answer[heads.COMPOUND]) - self.compound),
            trouble,
            self.support + (renewal + share * trouble / 4) * (agreement - self.support),
        )

    def place(self, beat: int, period: float) -> tuple[int, Metre, float]:
        """The numbered beat's place in the bar, the metre, and the probability that the place is right."""
        counter = self.counter
        heard = metre_of(counter.metre.beats, period, self.compound > 0.5)
        # By ear alone, the filter grows certain of whatever the network slightly prefers.
        probability = counter.scores[counter.chosen] * (1 if self.counted_in else self.support**0.75)
        return counter.position(beat), self.constraints.settle_metre(heard), float(probability)

    def counted(self, beat: int) -> int | None:
        """How many beats the numbered one lies after the stated downbeat, once that is settled."""
        return beat - self.counted_in.origin if self.counted_in and self.settling <= 0 else None
