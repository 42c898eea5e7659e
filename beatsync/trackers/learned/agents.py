"""Agents that tap along with the network's phase and keep its lapses out of the beat.

Each is a Kalman filter over its place in the count and its tempo. It is scored on how well the network's
phase and period agree with it, and the lead changes hands only on lasting evidence.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.evidence import PERIODS, PERIODS_PER_OCTAVE

BEAT, RATE, SCORE, AGREEMENT, _AGE, _TENURE, _BEAT_VARIANCE, _COVARIANCE, _RATE_VARIANCE = range(9)
"""The columns of a table of agents. A rate, in beats a second, of 0 marks a free row. Row 0 leads."""
_KIND = 9
_AGENTS_OF_A_KIND = 4
_SHORTEST_PERIOD = float(PERIODS[0])


class Temperament(NamedTuple):
    stiff: float = 0.002
    """How far the tempo of one kind of agent wanders in a second, as a share of it."""
    supple: float = 0.015
    """The same for the other kind."""
    blur: float = 0.01
    """The error of a second's worth of the network's phase, in seconds."""
    reach: float = 0.025
    """How near the network's phase must be to agree, in seconds."""
    memory: float = 6.0
    """Of scores, in seconds."""
    period_weight: float = 0.5
    floor: float = 0.1
    """Added to the odds of the phase, so that one lapse costs only so much."""
    handicap: float = 1.0
    """A new agent's, against the leader."""
    loyalty: float = 1.0
    """The lead in score that unseats a leader with another opinion."""
    tenure: float = 0.3
    """What each second of a leader's being right adds to that, against a rival on its own off-beat."""
    seniority: float = 0.0
    """The same against any other rival."""


def no_agents() -> Floats:
    agents = np.zeros((2 * _AGENTS_OF_A_KIND, _KIND + 1))
    agents[_AGENTS_OF_A_KIND:, _KIND] = 1
    return agents


@njit(cache=True)
def _offset(beats: float) -> float:
    return beats - math.floor(beats + 0.5)


@njit(cache=True)
def _alike(agent: Floats, beat: float, rate: float, within: float) -> bool:
    return bool(abs(agent[RATE] / rate - 1) < within and abs(_offset(agent[BEAT] - beat)) < 1.5 * within)


@njit(cache=True)
def _listen(
    agent: Floats, elapsed: float, weight: float, phases: Floats32, periods: Floats32, mood: Temperament
) -> None:
    rate = agent[RATE]
    wander = (rate * (mood.supple if agent[_KIND] else mood.stiff)) ** 2 * elapsed
    agent[BEAT] += rate * elapsed
    agent[_AGE] += elapsed
    agent[_BEAT_VARIANCE] += elapsed * (2 * agent[_COVARIANCE] + elapsed * agent[_RATE_VARIANCE]) + wander / 4
    agent[_COVARIANCE] += elapsed * agent[_RATE_VARIANCE]
    agent[_RATE_VARIANCE] += wander

    spread = agent[_BEAT_VARIANCE] + (mood.reach * rate) ** 2
    odds, near, pulled, pull = 0.0, 0.0, 1e-9, 0.0
    for step in range(len(phases)):
        error = _offset(step / len(phases) - agent[BEAT])
        closeness = math.exp(-0.5 * error**2 / spread)
        odds += phases[step] * closeness / math.sqrt(2 * math.pi * spread)
        near += phases[step] * (abs(error) < min(0.07 * rate, 0.2))
        wide = phases[step] * math.sqrt(math.sqrt(closeness))
        pulled, pull = pulled + wide, pull + wide * error
    total = agent[_BEAT_VARIANCE] + (mood.blur * rate) ** 2 / (weight * pulled + 1e-9)
    beat_gain, rate_gain = agent[_BEAT_VARIANCE] / total, agent[_COVARIANCE] / total
    agent[BEAT] += beat_gain * pull / pulled
    agent[RATE] += rate_gain * pull / pulled
    agent[_RATE_VARIANCE] -= rate_gain * agent[_COVARIANCE]
    agent[_COVARIANCE] *= 1 - beat_gain
    agent[_BEAT_VARIANCE] *= 1 - beat_gain

    agent[_TENURE] = max(agent[_TENURE] + weight * (near - 0.2 - agent[_TENURE] / 40), 0.0)
    column = round(-PERIODS_PER_OCTAVE * math.log2(rate * _SHORTEST_PERIOD))
    fitting = periods[max(column - 2, 0) : max(column + 3, 1)].sum()
    news = math.log(odds + mood.floor) + mood.period_weight * math.log(fitting + 0.01)
    agent[SCORE] = agent[SCORE] * math.exp(-weight / mood.memory) + weight * news
    agent[AGREEMENT] += min(weight / min(agent[_AGE], 1.5), 1.0) * (near - agent[AGREEMENT])


@njit(cache=True)
def _recruit(agents: Floats, kind: int, beat: float, rate: float, mood: Temperament) -> None:
    """Start an agent on the network's present opinion, unless one holds it or all are too young to judge."""
    score = agents[0, SCORE] - mood.handicap if agents[0, RATE] else 0.0
    place, worst = -1, math.inf
    for row in range(len(agents)):
        agent = agents[row]
        if agent[_KIND] != kind:
            continue
        if agent[RATE] and _alike(agent, beat, rate, 0.06):
            return
        worth = agent[SCORE] if agent[RATE] else -math.inf
        if worth < worst and (not agent[RATE] or (row and (worth < score or agent[_AGE] > 2))):
            place, worst = row, worth
    if place >= 0:
        agents[place, :_KIND] = beat, rate, score, 0.0, 0.0, 0.0, (0.03 * rate) ** 2, 0.0, (0.03 * rate) ** 2


@njit(cache=True)
def _elect(agents: Floats, mood: Temperament) -> None:
    leader = agents[0]
    winner, best = 0, leader[SCORE] if leader[RATE] else -math.inf
    for row in range(1, len(agents)):
        rival, margin = agents[row], mood.loyalty
        if not rival[RATE]:
            continue
        if _alike(leader, rival[BEAT], rival[RATE], 0.08):
            margin /= 10
            rival[_TENURE] = max(rival[_TENURE], leader[_TENURE])
        elif _alike(leader, rival[BEAT] + 0.5, rival[RATE], 0.05):
            margin += mood.tenure * leader[_TENURE]
        else:
            margin += mood.seniority * leader[_TENURE]
        if rival[SCORE] - margin > best:
            winner, best = row, rival[SCORE] - margin
    if winner:
        agents[0], agents[winner] = agents[winner].copy(), leader.copy()


@njit(cache=True)
def advance(
    agents: Floats,
    elapsed: float,
    phases: Floats32,
    periods: Floats32,
    period: float,
    allowed: tuple[float, float],
    mood: Temperament,
) -> None:
    """Hear the network's chances `elapsed` seconds after the last. `period` is its likeliest allowed one."""
    for row in range(len(agents)):
        agent = agents[row]
        if agent[RATE]:
            _listen(agent, elapsed, min(elapsed, 0.4), phases, periods, mood)
            if not 0.95 / allowed[1] < agent[RATE] < 1.05 / allowed[0]:
                agent[RATE] = 0
        for other in agents[:row]:
            if (
                agent[RATE]
                and other[_KIND] == agent[_KIND]
                and _alike(other, agent[BEAT], agent[RATE], 0.015)
            ):
                if agent[SCORE] > other[SCORE]:
                    other[:] = agent
                agent[RATE] = 0
    likeliest, most = 0, 0.0
    for step in range(len(phases)):
        around = phases[step - 1] + 1.5 * phases[step] + phases[(step + 1) % len(phases)]
        if around > most:
            likeliest, most = step, around
    for kind in range(2):
        _recruit(agents, kind, likeliest / len(phases), 1 / period, mood)
    _elect(agents, mood)
