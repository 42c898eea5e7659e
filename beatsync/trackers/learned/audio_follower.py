"""Following sound live: the network hears each step, and a filter keeps time with it."""

import math
from collections import deque

import numpy as np

from beatsync.music.arrays import Floats, Floats32, Samples
from beatsync.music.constraints import Constraints
from beatsync.music.forecast import Forecast
from beatsync.music.metre import Metre
from beatsync.trackers.decoder.repetition import odd_length
from beatsync.trackers.learned import heads
from beatsync.trackers.learned.bars import NetworkBars
from beatsync.trackers.learned.level import Level, hint_row
from beatsync.trackers.learned.network import load_calibration, load_network
from beatsync.trackers.learned.outputs import softmax
from beatsync.trackers.learned.pulse_filter import FilterParameters, PulseFilter
from beatsync.trackers.learned.sound_features import (
    DELAY,
    FRAME,
    FRAMES_A_STEP,
    Describer,
    Framer,
    bands,
    loudness_of,
    sounds_of,
)
from beatsync.trackers.learned.sound_hindsight import with_changes

_STEP = FRAMES_A_STEP * FRAME
_FILTER = FilterParameters(phase=4.0, period=0.125, wander=4.0, leap=2.5e-5)
_AGREEMENT_SECONDS = 1.5
_PULSE_HEARD = 0.1
"""No forecast is given until the filter agrees with the network this much better than by chance."""
_FIRST_DOUBT = 0.35
"""Added at first, when the filter has no opinion of its own and agrees even with noise."""
_MAYBE_A_BEAT = -1.5
_REVIEW_STEPS, _REVIEW_EVERY = 350, 40
"""The bar is heard with hindsight on the last 14 s, every 1.6 s: far better than the live stack hears it."""
_LATELY = slice(-1, -60, -4)
_REVIEW_POWERS = 4.0, 1.0
"""Of the phase and of the period that a review hears. They bring a filter back from the off-beat."""
_BEATS_TO_A_BAR = 3
"""Once the pulse is found, a review needs this many more beats to hold a bar, however sure it is."""


class AudioFollower:
    def __init__(self, constraints: Constraints) -> None:
        self._network, self._calibration = load_network("audio"), load_calibration("audio", "live")
        self._state = self._network.live.blank()
        self._framer, self._describer = Framer(FRAMES_A_STEP), Describer()
        self._level, self._bars = Level.of(constraints), NetworkBars.of(constraints)
        self._filter = PulseFilter(constraints.period)
        self._unreviewed: list[tuple[Floats32, Floats32]] = []
        self._past: deque[tuple[Floats32, Floats32]] = deque(maxlen=math.ceil(_REVIEW_STEPS / _REVIEW_EVERY))
        self._steps = self._number = 0
        self._next_beat = self._beats_heard = self._agreement = 0.0
        self._past_counts: deque[float] = deque(maxlen=_REVIEW_STEPS)
        self._sounding = self._bar_heard = False
        self._beats_followed = 0.0
        self._forecast: Forecast | None = None
        self._placed: tuple[NetworkBars, int, tuple[int, Metre, float]] | None = None

    @property
    def wanted(self) -> int:
        return self._framer.wanted

    def push(self, samples: Samples) -> None:
        live = self._network.live
        for stretch in self._framer.push(samples):
            hint = hint_row(self._level.period, self._bars.told)
            rows = self._describer.rows(bands(stretch), hint[None])
            summaries, self._state = live.hear(rows, self._state)
            self._unreviewed.append((rows, summaries))
            self._judge(live.answer(summaries)[0])

    def forecast(self) -> Forecast | None:
        return self._forecast

    def constrain(self, constraints: Constraints) -> None:
        self._level = self._level.under(constraints, self._forecast.period if self._forecast else None)
        self._bars = self._bars.under(constraints)
        self._filter.expect(constraints.period)

    def _judge(self, answer: Floats32) -> None:
        self._steps += 1
        periods = softmax(answer[heads.PERIOD])
        belief = self._filter.hear(_STEP, softmax(answer[heads.PHASE]), periods, self._level.allowed, _FILTER)
        self._agreement += max(1 / self._steps, _STEP / _AGREEMENT_SECONDS) * (
            belief.agreement - self._agreement
        )
        beat, rate, agreement = belief.phase, 1 / belief.period, self._agreement
        next_beat = self._steps * _STEP - DELAY + (1 - beat % 1) / rate
        self._number += round((next_beat - self._next_beat) * rate)
        self._next_beat = next_beat
        self._level = self._level.after(1 / rate, periods, _STEP * rate)
        self._past_counts.append(self._number - 1 + beat % 1)
        if self._steps % _REVIEW_EVERY == 0:
            self._review(rate)
            if self._forecast is None and self._level.period is None and self._steps * _STEP > 4:
                # The network takes a slow, bare click for stray hits until it is told the tempo.
                self._level = self._level._replace(period=self._describer.exact_period())
        if self._forecast is not None or self._has_a_pulse(answer, agreement - min(0.14 * rate, 0.4)):
            if self._placed is None or self._placed[:2] != (self._bars, self._number):
                self._placed = self._bars, self._number, self._bars.place(self._number, 1 / rate)
            position, metre, bar_probability = self._placed[2]
            bar_probability *= self._bar_heard
            self._beats_followed += _STEP * rate
            confidence = self._calibration.of_one(agreement, self._level.probability, belief.probability)
            self._forecast = Forecast(
                next_beat, 1 / rate, position, metre, confidence, confidence * bar_probability
            )

    def _review(self, rate: float) -> None:
        rows, summaries = map(np.concatenate, zip(*self._unreviewed, strict=True))
        self._unreviewed.clear()
        self._past.append((np.hstack([summaries, loudness_of(rows)]), sounds_of(rows)))
        whole, counts = self._network.whole, np.array(self._past_counts)
        heard, sounds = map(np.concatenate, zip(*self._past, strict=True))
        heard, sounds = heard[-len(counts) :], sounds[-len(counts) * FRAMES_A_STEP :]
        summaries, _ = whole.hear(with_changes(heard), whole.blank())
        # Only since the count last leapt do its numbers belong to the present beat.
        leaps = np.flatnonzero(abs(np.diff(counts) - _STEP * rate) > 0.2)
        if len(leaps):
            before = leaps[-1] + 1
            counts[:before] = counts[before] - _STEP * rate * np.arange(before, 0, -1)
        shortly_after_beats = np.flatnonzero(np.diff(np.floor(counts - 0.1)) > 0) + 1
        answers = whole.answer(summaries[shortly_after_beats])[:, : heads.WIDTH_WITHOUT_WAIT]
        frames = np.add.outer(counts, np.arange(1 - FRAMES_A_STEP, 1) * FRAME * rate).ravel()
        bars = self._bars.repeating_at(odd_length(frames, sounds, self._bars.repeating)).faded(0.3)
        for answer, count in zip(answers, counts[shortly_after_beats], strict=True):
            bars = bars.after(answer, int(np.floor(count)), 1.0, True)
        self._bars, self._bar_heard = bars, self._beats_followed >= _BEATS_TO_A_BAR
        self._review_pulse(whole.answer(summaries[_LATELY])[:, heads.WIDTH_WITHOUT_WAIT :], counts[_LATELY])

    def _review_pulse(self, answers: Floats32, counts: Floats) -> None:
        """Tell the filter where hindsight puts the pulse, from answers that go back from the present."""
        since = np.rint((counts[0] - counts) * heads.PHASE_STEPS).astype(int)
        earlier = (np.arange(heads.PHASE_STEPS) - since[:, None]) % heads.PHASE_STEPS
        phases = np.take_along_axis(softmax(answers[:, heads.PHASE]), earlier, 1).mean(axis=0)
        periods = softmax(answers[:, heads.PERIOD]).mean(axis=0)
        self._filter.weigh(phases, periods, _REVIEW_POWERS)

    def _has_a_pulse(self, answer: Floats32, agreement: float) -> bool:
        sounding = bool(answer[heads.BEAT] > _MAYBE_A_BEAT)
        self._beats_heard = self._beats_heard * (1 - _STEP / 8) + (sounding and not self._sounding)
        self._sounding = sounding
        doubt = _FIRST_DOUBT * math.exp(-self._steps * _STEP / _AGREEMENT_SECONDS)
        return self._beats_heard > 2.3 and agreement > _PULSE_HEARD + doubt
