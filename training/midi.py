"""The MIDI network's shape and its examples."""

from collections import Counter
from functools import cache

import numpy as np
from numpy.random import Generator

from beatsync.music.arrays import Floats
from beatsync.trackers.learned import chord_features, chord_hindsight, heads
from beatsync.trackers.learned.note_table import DRUM, ONSET, RELEASE, VELOCITY
from training import arrangements as arrange
from training import performances as play
from training.corpus import items, kept, parts_of
from training.exercises import exercise
from training.hints import draw_hints
from training.performances import Performance
from training.shapes import Shape
from training.targets import Targets, pulse_targets

SHARES = {
    "midi/asap": 0.28,
    "midi/mozart": 0.06,
    "midi/pop": 0.19,
    "midi/drums": 0.10,
    "midi/bands": 0.08,
    "midi/lieder": 0.095,
    "midi/hymns": 0.035,
    "midi/folk": 0.025,
    "exercises": 0.135,
}
WRITTEN = ("midi/lieder", "midi/hymns", "midi/folk", "exercises")
"""The sets that nobody has played."""
STEPS = 16000
BATCH_SHAPES = ((32, 128), (16, 256), (32, 128), (12, 352))
SHAPES = (
    Shape(chord_features.WIDTH, 192, (), (False, False), heads.WIDTH, dropout=0.08),
    Shape(
        192 + chord_hindsight.HINDSIGHT_WIDTH, 144, (), (True, False), heads.WIDTH_WITHOUT_WAIT, dropout=0.08
    ),
)
"""Of the live stack, and of the one with hindsight."""
LOSS_WEIGHTS = {"beat": 2.0, "downbeat": 0.7, "compound": 0.2, "place": 0.5, "played": 0.5}


@cache
def takes(set_name: str, split: str) -> tuple[list[Performance], Floats]:
    """The performances, and chances that keep a much-played piece from crowding out the rest."""
    found, loaded = [], []
    for part in parts_of(split):
        found += items(set_name, part)
        loaded += kept(set_name, part, lambda part=part: map(Performance.load, items(set_name, part)))
    plays = Counter(item.piece for item in found)
    chances = np.array(
        [(len(take.notes) / plays[item.piece]) ** 0.6 for take, item in zip(loaded, found, strict=True)]
    )
    return loaded, chances / chances.sum()


def _cut(take: Performance, random: Generator, length: int) -> Performance:
    """A stretch with notes to spare: the opening, or one that starts on a bar line, or anywhere."""
    onsets = take.notes[:, ONSET]
    span = int(1.5 * length * len(onsets) / (1 + np.count_nonzero(np.diff(onsets) > 0.03)))
    first = 0 if random.random() < 0.15 else random.integers(max(len(onsets) - span * 2 // 3, 1))
    downbeats = take.beats[(take.positions == 1) & (take.beats < onsets[first])]
    if len(downbeats) and random.random() < 0.55:
        first = np.searchsorted(onsets, downbeats[-1] - 0.06)
    notes = take.notes[first : first + span]
    low, high = np.searchsorted(take.beats, notes[[0, -1], ONSET])
    beats = slice(max(min(low, len(take.beats) - 1) - 8, 0), high + 8)
    pedals = slice(*np.searchsorted(take.pedals[:, 0], [notes[0, ONSET] - 3, notes[-1, ONSET]]))
    return Performance(take.beats[beats], take.positions[beats], take.compound, notes, take.pedals[pedals])


def rearranged(take: Performance, set_name: str, random: Generator) -> Performance:
    """Perhaps in another metre, or with a change of metre or tempo, a break or pushed chords."""
    often = 0.25 if set_name in ("midi/asap", "midi/mozart") else 0.5 if set_name == "midi/lieder" else 1.0
    metre = random.random() / often
    if metre < 0.08 and set_name != "exercises":
        take = arrange.in_odd_metre(take, random, random.choice([5, 7]))
    elif 0.08 < metre < 0.2:
        take = arrange.with_other_bars(take, random)
    band = set_name in ("midi/bands", "exercises")
    changes = (
        (arrange.pushed, 0.15 if band else 0.05 * (set_name == "midi/pop")),
        (arrange.with_break, 0.08 * often),
        (arrange.with_new_tempo, 0.12 * often),
    )
    for change, probability in changes:
        if random.random() < probability:
            take = change(take, random)
    return take


def _vary(take: Performance, set_name: str, random: Generator) -> Performance:
    def sometimes(chance: float) -> bool:
        return random.random() < chance

    drums, pop = set_name == "midi/drums", set_name == "midi/pop"
    written, band = set_name in WRITTEN, set_name == "midi/bands"
    if sometimes(0.04 if written else 0.12):
        unit = int(random.choice([4, 2, 1], p=[0.3, 0.45, 0.25]))
        shorter = play.in_threes(take, unit)
        if shorter is not take and unit != 4:  # compound time is seldom outside 45 to 130 BPM
            shorter = play.at_speed(
                shorter, shorter.period / np.clip(shorter.period, 0.46, random.uniform(0.9, 1.3))
            )
        take = shorter
    else:
        take = rearranged(take, set_name, random)
    if band and sometimes(0.25):
        keys = take.notes[take.notes[:, DRUM] == 0]
        take = take.with_notes(keys) if len(keys) > 32 else take
    if not (drums or band or set_name == "exercises") and sometimes(0.12 if pop else 0.04):
        take = play.block_chords(take, random) if pop and sometimes(0.4) else play.melody_alone(take, random)
    if (drums or pop) and sometimes(0.3 if drums else 0.1):
        take = play.syncopated(take, random)
    if drums and sometimes(0.4):
        take = play.on_other_drums(take, random)
    if sometimes(0.4):
        onsets, releases = take.notes[:, ONSET], take.notes[:, RELEASE]
        take = take.with_column(RELEASE, onsets + (releases - onsets) * np.exp(random.normal(0, 0.25)))
    if written:
        if sometimes(0.15):
            take = play.ballad(take, random, random.uniform(0.2, 1.0), slow=False)
        elif sometimes(0.85):
            take = arrange.performed(take, random)
    elif sometimes(0.06):
        take = play.quantised(take, random)
    elif pop and sometimes(0.4):
        take = play.ballad(take, random, random.uniform(0.2, 1.1), slow=sometimes(0.5) and take.period > 0.55)
    elif sometimes(0.4):
        take = play.drifting(take, random, random.uniform(0.01, 0.08))
    if set_name != "exercises":
        wide = sometimes(0.2 if written else 0.45)
        take = play.at_speed(take, np.exp(random.uniform(-0.33, 0.3) if wide else random.normal(0, 0.1)))
    if sometimes(0.1 if written else 0.33):
        take = play.sloppy(take, random, random.uniform(0.003, 0.02))
    velocities = take.notes[:, VELOCITY]
    noise = random.normal(random.normal(0, 8), random.uniform(0, 5), len(velocities))
    take = take.with_column(VELOCITY, 64 + (velocities - 64) * random.uniform(0.7, 1.3) + noise)
    if sometimes(0.15):
        take = take.with_notes(take.notes[np.r_[True, random.random(len(velocities) - 1) > 0.08]])
    changes = (
        (play.transposed, 0.93),
        (play.fixed_velocity, 0.12),
        (play.without_pedal, 0.3),
        (play.general_midi, 0.5 * drums),
        (play.on_another_channel, 0.15 if drums else 0.02 * (not band)),
    )
    for change, chance in changes:
        if sometimes(chance):
            take = change(take, random)
    return take


def _targets(take: Performance, times: Floats) -> Targets:
    beats = take.beats
    after = np.searchsorted(times, beats).clip(1, len(times) - 1)
    nearest = after - (beats - times[after - 1] < times[after] - beats + 0.01)
    played = abs(times[nearest] - beats) < min(0.06, 0.2 * take.period)
    present = np.searchsorted(beats, times) - 1
    present[nearest[played]] = np.flatnonzero(played)
    on_beat = np.zeros(len(times))
    on_beat[nearest[played]] = 1
    targets = pulse_targets(times, beats, take.positions, present, take.compound)
    known = targets["period"] * 0 + 1
    coming = (present + 1).clip(0, len(beats) - 1)
    wait = np.maximum(beats[coming] - times, heads.WAITS[0])
    return targets | {
        "beat": on_beat * known,
        "downbeat": np.where(on_beat > 0, targets["downbeat"], np.nan),
        "played": played[coming] * known,
        "wait": heads.WAITS_PER_OCTAVE * np.log2(wait / heads.WAITS[0]) * known,
    }


def drawn(set_name: str, split: str, random: Generator, length: int) -> Performance:
    """A stretch of at least `length` chords, where the piece has that many."""
    if set_name == "exercises":
        return _cut(exercise(random, length * 2 // 3), random, length)
    found, chances = takes(set_name, split)
    return _cut(found[random.choice(len(found), p=chances)], random, length)


def example(set_name: str, split: str, random: Generator, length: int) -> Targets:
    """Rows and targets for up to `length` chords."""
    take = drawn(set_name, split, random, length)
    if split != "held":
        take = _vary(take, set_name, random)
    starts = chord_features.chord_starts(take.notes[:, ONSET].copy())[: length + 1]
    times, stops = take.notes[starts[:-1], ONSET], starts[1:]
    if len(times) < 8:
        return example(set_name, split, random, length)
    take, hints = draw_hints(take, times, random, other_levels=split != "held")
    if split != "held" and random.random() < 0.6:  # live, a chord is judged before all its notes are in
        stops = np.where(random.random(len(stops)) < 0.3, random.integers(starts[:-1], stops) + 1, stops)
    notes = np.ascontiguousarray(take.notes)
    return _targets(take, times) | {
        "rows": chord_features.describe_chords(
            notes, starts, stops, np.ascontiguousarray(take.pedals), hints
        ),
        "hindsight": chord_hindsight.describe_hindsight(notes, starts),
    }
