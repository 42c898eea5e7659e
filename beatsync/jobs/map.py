"""The tempo map of a take, written for a DAW."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beatsync.errors import BeatsyncError
from beatsync.formats.beat_files import read_beats
from beatsync.formats.text import format_time
from beatsync.inputs.opening import FilePath
from beatsync.inputs.takes import Source, Take, open_take
from beatsync.jobs.aligning import open_song
from beatsync.jobs.arranging import MapOptions
from beatsync.jobs.beats import require_pulse
from beatsync.jobs.correcting import HeardTake
from beatsync.jobs.exporting import Export, MapResult
from beatsync.jobs.song_take import Fitting, SongTake, hear
from beatsync.limits import LONGEST_TAKE
from beatsync.music.beats import Beats
from beatsync.music.constraints import settle_metre
from beatsync.music.metre import Metre, stated_metre
from beatsync.music.song import Song
from beatsync.tempomap.corrections import FACTORS, Correction, merged
from beatsync.tempomap.recount import recounted
from beatsync.tempomap.steadiness import click_behind

_OFF_THE_CLICK = 0.025
_UNMET = 1.2


def map_take(
    source: Source,
    output: FilePath,
    *,
    sample_rate: int | None = None,
    channels: Sequence[int] = (),
    beats: Beats | FilePath | ArrayLike | None = None,
    tempo: float | None = None,
    metre: Metre | int | str | None = None,
    corrections: Sequence[Correction] = (),
    tracker: str | None = None,
    salience: str | None = None,
    song: FilePath | Song | None = None,
    lead: str | Sequence[str] = (),
    lead_channels: Sequence[int] = (),
    **options: Any,
) -> MapResult:
    """Write the tempo map of a path, a `PrettyMIDI`, or samples at `sample_rate`.

    `beats` are used in place of tracking. A `song` gives the map its metres, bars and section markers.
    The other keywords are the fields of `MapOptions`.
    """
    settings = MapOptions(**options)
    hints = [Correction("tempo", tempo=tempo)] if tempo is not None else []
    hints += [Correction("meter", metre=stated_metre(metre))] if metre is not None else []
    take = open_take(source, sample_rate, channels)
    settings = replace(
        settings, others=[(open_take(other, sample_rate), at) for other, at in settings.others]
    )
    if not (beats is None or isinstance(beats, Beats | str | os.PathLike)):
        beats = _beats_in(beats)
    known, stated = open_song(song, lead, lead_channels), merged(hints, corrections)
    result = write_map(take, Path(output), settings, beats, stated, (), tracker, salience, song=known)
    return replace(result, warnings=(*known.warnings, *result.warnings)) if known else result


def write_map(
    take: Take,
    output: Path,
    options: MapOptions,
    beats: Beats | FilePath | None,
    corrections: Sequence[Correction],
    saved: Sequence[Correction],
    tracker: str | None,
    salience: str | None,
    copies: bool = True,
    song: Song | None = None,
) -> MapResult:
    """`saved` is an earlier result's `corrections`, to which `corrections` add."""
    also_read = [Path(beats)] if isinstance(beats, str | os.PathLike) else list(song.files if song else ())
    export = Export(take, output, options, also_read)
    if options.conform and not (song and song.tempi):
        cause = "the song states no tempo" if song else "there is no song to conform to"
        raise BeatsyncError(f"{cause}; give --song and a file with a tempo, or use --straighten")
    if beats is not None and song:
        raise BeatsyncError("given beats are not aligned with a song; leave out one of the two")
    if beats is not None:
        return export.write(_given_beats(beats, corrections))
    heard = hear(take, tracker, salience, song, copies=copies, whole=options.whole)
    every = reduce(heard.amended, corrections, tuple(saved))
    result = _write_tracked(export, heard, every, options)
    return replace(result, corrections=every, readings=tuple(heard.readings(every)))


def map_heard(
    heard: HeardTake, output: Path, corrections: Sequence[Correction], options: MapOptions
) -> MapResult:
    """As `map_take`, for a take that has been heard already."""
    also_read = list(heard.song.files) if isinstance(heard, SongTake) else []
    return _write_tracked(Export(heard.take, output, options, also_read), heard, corrections, options)


def _write_tracked(
    export: Export, heard: HeardTake, corrections: Sequence[Correction], options: MapOptions
) -> MapResult:
    fitting = heard.fitting(corrections) if isinstance(heard, SongTake) else None
    found = require_pulse(heard.beats(corrections), heard.take)
    result = write_found(export, found, corrections, options, fitting, heard.breaks(corrections))
    unmet = (*_unmet_tempo(found, corrections), *_unmet_metre(found, corrections))
    return replace(result, warnings=(*result.warnings, *unmet))


def _unmet_tempo(found: Beats, corrections: Sequence[Correction]) -> list[str]:
    """A stated tempo only steers the tracker, which keeps to the pulse that it hears."""
    paces = [each for each in corrections if each.kind in ("tempo", "pace", *FACTORS)]
    if not paces or paces[-1].kind != "tempo" or any(each.kind in FACTORS for each in paces):
        return []
    stated = paces[-1]
    tempi = 60 / np.diff(found.times[(found.times >= stated.time) & (found.times <= stated.end)])
    if not (stated.tempo and len(tempi)):
        return []
    opening, usual = np.median(tempi[:8]), np.median(tempi)
    if any(1 / _UNMET < each / stated.tempo < _UNMET for each in (opening, usual)):
        return []
    return [
        f"the beats from {format_time(stated.time)} run at about {opening:.0f} BPM, not the stated "
        f"{stated.tempo:g}; check the tempo, or pin the first beats with --beat-at"
    ]


def _unmet_metre(found: Beats, corrections: Sequence[Correction]) -> list[str]:
    """A metre with no time is that of the opening, and gives way to one that is plainly heard."""
    stated = [each for each in corrections if each.kind == "meter"]
    if len(stated) != 1 or stated[0].time or stated[0].end < math.inf or (metre := stated[0].metre) is None:
        return []
    [(usual, _)] = Counter(found.metres).most_common(1)
    if settle_metre(metre, usual) == usual:
        return []
    return [
        f"most bars were heard in {usual}, not the stated {metre}; to have that throughout, "
        f"give --meter {metre}@0-{math.ceil(found.times[-1]) + 1}"
    ]


def write_found(
    export: Export,
    found: Beats,
    corrections: Sequence[Correction],
    options: MapOptions,
    fitting: Fitting | None = None,
    breaks: Sequence[float] = (),
) -> MapResult:
    """Write tracked beats, or the steady click that they turn out to follow."""
    click = click_behind(found) if options.smooth is None and not options.moves_the_playing else None
    pins = [each.time for each in corrections if each.kind in ("beat-at", "downbeat-at")]
    if click and all(np.abs(click.times - pin).min() <= _OFF_THE_CLICK for pin in pins):
        return replace(export.write(click, fitting), to_a_click=True)
    return export.write(found, fitting, breaks)


def _beats_in(array: ArrayLike) -> Beats:
    """From seconds, or from rows of a second and a place in the bar."""
    try:
        values = np.asarray(array, dtype=np.float64)
        return Beats.of(*values.T) if values.shape[1:] in ((1,), (2,)) else Beats.of(values)
    except (TypeError, ValueError):
        raise BeatsyncError("the beats are no numbers; give seconds, a path, or Beats") from None


def _given_beats(source: Beats | FilePath, corrections: Sequence[Correction]) -> Beats:
    if isinstance(source, Beats) and not (
        (abs(source.times) <= LONGEST_TAKE).all() and (np.diff(source.times) > 0).all()
    ):
        raise BeatsyncError("the beats' times are out of order or out of range; give rising seconds")
    beats = recounted(source if isinstance(source, Beats) else read_beats(source), corrections)
    if len(beats) < 2:
        where = "there are" if isinstance(source, Beats) else f"{source} holds"
        raise BeatsyncError(f"{where} fewer than two beats to use; give one beat a line, in seconds")
    return beats
