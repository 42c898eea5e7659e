"""What a chord after a pause means, with no song to say: a long note, a fermata, a rest or a restart."""

import math
from dataclasses import replace

from beatsync.core import tuning
from beatsync.core.chords import ChordWatch
from beatsync.core.states import Overdue, Resting
from beatsync.music.timeline import Timeline


def holds_at_bar_line(now: float, overdue: Overdue, chords: ChordWatch) -> bool:
    """Whether a chord on a bar's last beat is held over the line, which in a hymn is seldom a tie."""
    count = overdue.count
    if not _is_held_phrase_end(now, overdue, chords):
        return False
    line = round(count.beat_at(chords.last)) + 1
    return count.position_of(line) == 1 and count.beat_at(now) > line + tuning.JUST_SOUNDED_BEATS


def after_fermata(time: float, overdue: Overdue, chords: ChordWatch) -> Timeline | None:
    """The pulse from a chord on, if the one before it was a fermata and not just a long note."""
    count = overdue.count
    if not _is_held_phrase_end(time, overdue, chords):
        return None
    beat, held = count.beat_at(time), round(count.beat_at(chords.last))
    position, bar = count.position_of(held), count.metre.beats
    tied = _off_the_beat(beat) < tuning.EXACTLY_IN_TIME_BEATS and chords.may_tie
    if tied or beat < overdue.beat + tuning.SHORTEST_FERMATA_BEATS:
        return None
    if position == 1 and _off_the_beat(beat) > tuning.LONG_NOTE_BEATS and beat > held + bar + 0.5:
        following = held + bar
    elif position == 1 or overdue.beat > held + 1:
        return None  # a long note, which few players count exactly
    elif position == bar or (position == bar - 1 and _off_the_beat(beat) > tuning.LONG_NOTE_BEATS):
        following = held + 1
    else:
        return None
    return replace(count, time=time, beat=following)


def returns_in_time(time: float, rest: Resting) -> bool:
    """After a short rest any beat or off-beat will do. After a long one that could well be luck."""
    count = rest.count
    beat = count.beat_at(time)
    if time - rest.since < tuning.SHORT_REST_BARS * count.metre.beats * count.period:
        return min(_off_the_beat(beat), _off_the_beat(beat + 0.5)) < tuning.IN_TIME_BEATS
    return count.position_of(round(beat)) == 1 and _off_the_beat(beat) < tuning.ON_THE_CHORD_BEATS


def returns_off_the_beat(time: float, rest: Resting) -> bool:
    """That is a pickup, or by chance the downbeat of a second try."""
    return _off_the_beat(rest.count.beat_at(time)) > tuning.IN_TIME_BEATS


def _is_held_phrase_end(now: float, overdue: Overdue, chords: ChordWatch) -> bool:
    count = overdue.count
    on_a_beat = (
        chords.plays_in_chords and _off_the_beat(count.beat_at(chords.last)) < tuning.ON_THE_CHORD_BEATS
    )
    return on_a_beat and now - overdue.held_until < tuning.BREATH_BEATS * count.period


def _off_the_beat(beat: float) -> float:
    return abs(math.remainder(beat, 1))
