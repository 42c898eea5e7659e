import pickle

import pytest

from beatsync.config.presets import load_preset
from beatsync.config.styles import load_style, style_names
from beatsync.errors import BeatsyncError
from beatsync.music.beats import Beats
from beatsync.music.metre import Metre, parse_metre
from beatsync.parts.drummer import Drummer
from beatsync.parts.known_beats import KnownTake


def test_the_promised_styles_ship():
    assert {"plain", "rock", "ballad", "swing", "waltz", "6-8", "bossa-nova", "click"} <= set(style_names())


@pytest.mark.parametrize("name", style_names())
def test_every_style_fits_every_metre(name):
    style = load_style(name)
    for metre in map(parse_metre, ("1/4", "2/4", "3/4", "4/4", "5/4", "2/2", "6/8", "7/8", "9/8", "12/8")):
        bars = [style.hits(metre, beat) for beat in range(2 * metre.beats)]
        assert all(bars)
        assert {hit.pitch for hit in bars[0] if hit.offset == 0} & {36, 76} or name == "reggae"
        if metre.division == 3:
            assert {round(3 * hit.offset, 6) for hits in bars for hit in hits} <= {0, 1, 2}


@pytest.mark.parametrize("metre", ["3/4", "4/4", "5/4", "12/8"])
def test_no_drums_say_nothing_of_the_metre(metre):
    [entry] = load_preset("band").overridden(style="none").entries(midi=True)
    assert entry.settings.meter is None
    assert not any(load_style("none").hits(parse_metre(metre), beat) for beat in range(5))


def test_a_part_over_known_beats_keeps_to_the_bar_and_the_tempo():
    notes = KnownTake(Beats.of([1, 2, 2.5, 3], [3, 1, 2, 3], metres=Metre(3))).drums(
        Drummer(load_style("plain"))
    )
    played = [(note.time, note.pitch) for note in notes if note.velocity]
    assert played == [(1, 38), (1.5, 42), (2, 36), (2.25, 42), (2.5, 38), (2.75, 42), (3, 38)]
    assert len(notes) == 2 * len(played)


def test_a_users_style_lies_beside_the_preset(tmp_path):
    (tmp_path / "five.toml").write_text('version = 1\n["5/4"]\n56 = "X . . x.o ."')
    (tmp_path / "gig.toml").write_text('version = 1\nstyle = "five.toml"')
    style = load_style(load_preset(str(tmp_path / "gig.toml")).settings.style)
    assert [(hit.offset, hit.pitch) for hit in style.hits(Metre(5), 3)] == [(0, 56), (2 / 3, 56)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no pattern"),
        ('["4/4"]\nkick = "X . ."', "whole bars of 4"),
        ('["4/4"]\nkick = "X . ? ."', "no stroke"),
        ('["4/4"]\nkik = "X . . ."', "did you mean 'kick'"),
        ('[rock]\nkick = "X"', "not a metre"),
    ],
)
def test_a_wrong_style_is_refused(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(f"version = 1\n{text}")
    with pytest.raises(BeatsyncError, match=f"bad.toml: .*{message}"):
        load_style(str(tmp_path / "bad.toml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('version = 3\n["4/4"]\nkick = "X . . ."', "update beatsync"),
        ('["4/4"]\nbass = "1 . . ."', "missing; begin with the line: version = 2"),
        ('version = 1\nphrase = 4\n["4/4"]\nkick = "X . . ."', "phrase is new in version 2"),
        ('version = 1\n["4/4"]\nbass = "1 . . ."', "version = 2"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\nbass = "1 2 . ."', "no step"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\nfill = [{ snare = "x", kick = "x x" }]', "as many groups"),
        ('version = 2\nphrse = 4\n["4/4"]\nkick = "X . . ."', "did you mean 'phrase'"),
        ('version = 2\nsuits = 4\n["4/4"]\nkick = "X . . ."', "suits: write"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\nphrase = 4', "phrase is for the whole style"),
        ('version = 2\n["4/4".full]\nkick = "X . . ."\nbass-sound = "upright"', "above the first heading"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\n["4/4".crash]\nkick = "X"', "crash is for the whole style"),
        ('version = 2\n["4/4".middle]\nkick = "X . . ."', "middle groove right under"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\n[["4/4".fills]]\nsnare = "x"', "did you mean 'fill'"),
        ('version = 2\n["4/4"]\nkick = "X . . ."\n[["4/4".fill]]\nbass = "1"', "a fill has no bass"),
    ],
)
def test_a_wrong_arrangement_is_refused(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(BeatsyncError, match=message):
        load_style(str(tmp_path / "bad.toml"))


def test_a_style_reaches_an_output_whole_and_is_unpickled_only_once():
    sent = pickle.dumps(style := load_style("rock"))
    assert repr(pickle.loads(sent)) == repr(style)
    assert pickle.loads(sent) is pickle.loads(sent)
