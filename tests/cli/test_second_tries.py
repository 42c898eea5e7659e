"""What `map` says and does when its flags do not fit the take."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import soundfile

from beatsync import Beats, BeatsyncError, Correction, Metre, map_take
from beatsync.cli import main
from beatsync.jobs.finding import find_takes, without_pieces
from beatsync.tempomap.readings import Leanings, other_counts
from tests.takes import clicks

RATE = 22050
TIMES = 1 + 0.6 * np.arange(16)
PIANO = Path(__file__).parents[2] / "examples" / "music" / "piano.mid"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stems").mkdir()
    for name in ("stems/kick.wav", "stems/room.wav"):
        soundfile.write(name, clicks(TIMES, RATE), RATE)
    np.savetxt("take.beats", TIMES, "%.3f")


@pytest.mark.parametrize("flags", [[], ["--straighten"]])
def test_the_steps_for_a_daw_replace_recordings_that_were_straightened(capsys, flags):
    assert main(["map", "stems/kick.wav", "--beats", "take.beats", "--daw", "reaper", *flags]) == 0
    assert ("Put the straightened recordings" in capsys.readouterr().out) == bool(flags)


def test_a_file_in_with_is_no_stem_as_well(capsys):
    together = ["map", "stems", "--together", "--beats", "take.beats", "-f", "--with", "stems/room.wav@2"]
    assert main(together) == 0
    placed = [line.strip() for line in capsys.readouterr().out.splitlines() if "room.wav" in line]
    assert placed == [f"Put {Path('stems/room.wav')} at 2.000 s, unstretched."]
    assert main([*together, "--with", "stems/kick.wav"]) == 1
    assert "every stem" in capsys.readouterr().err


@pytest.mark.parametrize(("tempo", "warns"), [(50, True), (110, False), (200, True)])
def test_straightening_to_another_level_is_questioned(tempo, warns):
    result = map_take("stems/kick.wav", "straight.wav", beats=TIMES, straighten=tempo)
    assert any(f"{tempo}% of its speed" in warning for warning in result.warnings) == warns


@pytest.mark.parametrize(("tempo", "warns"), [(41, False), (60, True), (80, False)])
def test_a_tempo_that_the_beats_do_not_follow_is_named(tempo, warns):
    result = map_take(PIANO, "map.mid", tempo=tempo)
    assert any(f"not the stated {tempo}" in warning for warning in result.warnings) == warns


def test_a_metre_that_the_bars_do_not_follow_is_named_with_the_flag_that_insists_on_it(capsys):
    assert not map_take(PIANO, "right.mid", metre="4/4").warnings
    [warning] = map_take(PIANO, "wrong.mid", metre="3/4").warnings
    assert "heard in 4/4, not the stated 3/4" in warning
    assert main(["map", str(PIANO), "-o", "insisted.mid", *warning.split()[-2:]]) == 0
    assert "insisted.mid: 26 bars of 3/4, about" in capsys.readouterr().out


def test_the_pieces_of_an_earlier_split_are_not_split_again():
    for name in ("kick.01.wav", "kick.02.room.wav", "gig.24.12.wav"):
        Path("stems", name).touch()
    items = without_pieces(find_takes([Path("stems")]))
    assert [item.path.name for item in items] == ["gig.24.12.wav", "kick.wav", "room.wav"]


def test_others_may_be_arrays():
    samples = clicks(TIMES, RATE)
    map_take(samples, "a.wav", sample_rate=RATE, beats=TIMES, straighten=96, others=[(samples, 0)])
    assert soundfile.read("a.other.wav")[0] == pytest.approx(soundfile.read("a.wav")[0], abs=1e-4)


@pytest.mark.parametrize("others", ["room.wav", ["room.wav"], [Path("room.wav")], [("room.wav", "1:00")]])
def test_others_that_are_no_pairs_are_refused(others):
    with pytest.raises(BeatsyncError, match="pairs"):
        map_take("stems/kick.wav", "map.mid", beats=TIMES, others=others)


def test_another_reading_does_not_spread_the_metre_of_a_passage():
    beats, metre = Beats.of(TIMES, np.arange(16) % 4 + 1), Metre(4)
    heard = Leanings({(Fraction(1, 2), metre): 1.0}, None)
    [reading] = other_counts(beats, [Correction("meter", 5.8, metre=metre)], heard)
    assert reading.corrections == (Correction("tempo", tempo=50),)
