"""Following sound live: the network hears each frame, and agents keep time with it."""

import numpy as np

from beatsync.music.arrays import Floats32, Samples
from beatsync.music.constraints import Constraints
from beatsync.music.forecast import Forecast
from beatsync.trackers.calibration import calibrated
from beatsync.trackers.evidence import PERIODS
from beatsync.trackers.learned import heads
from beatsync.trackers.learned.agents import AGREEMENT, BEAT, RATE, Temperament, advance, no_agents
from beatsync.trackers.learned.bar_count import BarCount
from beatsync.trackers.learned.chances import likeliest, softmax
from beatsync.trackers.learned.level import Level
from beatsync.trackers.learned.network import load_network
from beatsync.trackers.learned.sound_features import DELAY, FRAME, Describer, Framer, bands

_FRAMES_A_STEP = 2
_STEP = _FRAMES_A_STEP * FRAME
_TEMPERAMENT = Temperament(stiff=0.004, supple=0.025, blur=0.006)
_MAYBE_A_BEAT = -1.5
_FIRST_BEATS = 2.3
"""There is no forecast until about three sounds in a few seconds have had those log-odds of being beats."""
CALIBRATION = (0.14, 0.7, 0.36)
"""Printed by `python -m training.calibrate`."""


class AudioFollower:
    def __init__(self, constraints: Constraints) -> None:
        self._network = load_network("audio").live
        self._state = self._network.blank()
        self._framer, self._describer = Framer(_FRAMES_A_STEP), Describer()
        self._level, self._bars = Level.of(constraints), BarCount(constraints)
        self._agents = no_agents()
        self._steps = self._number = 0
        self._next_beat = self._beats_heard = 0.0
        self._sounding = False
        self._forecast: Forecast | None = None

    def push(self, samples: Samples) -> None:
        for stretch in self._framer.push(samples):
            rows = self._describer.rows(bands(stretch), np.array([self._level.hint] * _FRAMES_A_STEP))
            summaries, self._state = self._network.hear(rows, self._state)
            self._judge(self._network.answer(summaries[-1:])[0])

    def forecast(self) -> Forecast | None:
        return self._forecast

    def constrain(self, constraints: Constraints) -> None:
        self._level = self._level.under(constraints, self._forecast.period if self._forecast else None)
        self._bars = self._bars.under(constraints)

    def _judge(self, answer: Floats32) -> None:
        self._steps += 1
        allowed = self._level.allowed
        periods = softmax(answer[heads.PERIOD])
        heard, _ = likeliest(answer[heads.PERIOD], PERIODS, *allowed, 0.0)
        advance(self._agents, _STEP, softmax(answer[heads.PHASE]), periods, heard, allowed, _TEMPERAMENT)
        beat, rate, agreement = self._agents[0, [BEAT, RATE, AGREEMENT]].tolist()
        next_beat, phase = self._steps * _STEP - DELAY + (1 - beat % 1) / rate, beat % 1
        self._number += round((next_beat - self._next_beat) * rate)
        self._next_beat = next_beat
        self._level = self._level.after(1 / rate, periods, _STEP * rate)
        if phase < 0.7:  # later, the network may already be speaking of the next beat
            self._bars = self._bars.after(answer, self._number - 1, _STEP * rate / 0.7, phase / rate < 0.1)
        sounding = bool(answer[heads.BEAT] > _MAYBE_A_BEAT)
        self._beats_heard = self._beats_heard * (1 - _STEP / 8) + (sounding and not self._sounding)
        self._sounding = sounding
        if self._forecast is not None or self._beats_heard > _FIRST_BEATS:
            position, metre, bar_chance = self._bars.place(self._number)
            confidence = float(calibrated(CALIBRATION, (agreement, self._level.chance)))
            self._forecast = Forecast(
                next_beat, 1 / rate, position, metre, confidence, confidence * bar_chance
            )
