"""Other ways to count a take."""

import re
from fractions import Fraction

import numpy as np
import pytest

from beatsync import read_beats
from beatsync.cli import main
from beatsync.errors import BeatsyncError
from beatsync.inputs.takes import open_take
from beatsync.jobs.correcting import HeardTake
from beatsync.music.beats import Beats
from beatsync.music.metre import Metre
from beatsync.tempomap.corrections import Correction
from beatsync.tempomap.readings import Leanings, leanings_of, other_counts, other_downbeat
from beatsync.trackers.evidence import METRES, PERIODS, Evidence
from beatsync.web.editor.document import Document
from tests.takes import played_beats, save_take

WALTZ = played_beats(["3/4"] * 32, period=0.6, rubato=0.02)


@pytest.fixture(scope="module")
def waltz(tmp_path_factory):
    return open_take(save_take(tmp_path_factory.mktemp("take") / "waltz.mid", WALTZ))


def counted(times, metre):
    return Beats.of(times, np.arange(len(times)) % metre.beats + 1, metres=metre)


@pytest.fixture
def miscounted(monkeypatch):
    """A tracker that hears the waltz in four, until it is told."""

    def analysis(constraints):
        return counted(WALTZ.times, constraints.settle_metre(Metre(4)))

    monkeypatch.setattr("beatsync.jobs.pieces.analyse", lambda *_: analysis)


@pytest.mark.parametrize(
    "wrong",
    [
        counted(WALTZ.times, Metre(4)),
        counted(WALTZ.times[::3], Metre(3, Fraction(3, 2))),
        counted(np.interp(np.arange(0, 96, 0.5), np.arange(97), WALTZ.times), Metre(4)),
    ],
)
def test_a_wrong_count_is_doubted_and_the_right_one_named_first(waltz, wrong):
    tempo, metre = other_counts(wrong, (), waltz.events)[0].corrections
    assert (tempo.tempo, metre.metre) == (pytest.approx(100, abs=2), Metre(3))


def test_a_plain_count_is_not_doubted_and_nor_is_what_the_user_stated(waltz):
    assert other_counts(WALTZ, (), waltz.events) == []
    stated = [Correction("meter", metre=4), Correction("tempo", tempo=100)]
    assert other_counts(counted(WALTZ.times, Metre(4)), stated, waltz.events) == []


def test_after_a_leap_the_tempo_that_is_named_is_the_openings_as_the_flag_takes_it():
    beats = counted(np.cumsum([60 / 88] * 32 + [60 / 141] * 96), Metre(4))
    [reading] = other_counts(beats, [], Leanings({(Fraction(1, 2), None): 1.0}, None))
    assert reading.corrections[0].tempo == 44


def test_a_piece_in_five_is_named(tmp_path):
    five = played_beats(["5/4"] * 20, period=0.5, rubato=0.02)
    events = open_take(save_take(tmp_path / "five.mid", five)).events
    assert any(
        each.name.startswith("5/4 at about 1")
        for each in other_counts(counted(five.times, Metre(3)), (), events)
    )


def test_the_summary_gives_the_flags_that_choose_it(waltz, miscounted, tmp_path, capsys):
    words = ["map", str(waltz.path), "-fo", str(tmp_path / "map.csv")]
    assert main(words) == 0
    said = capsys.readouterr().out
    assert "No bars stand out" not in said
    assert main(words + re.search("It may also be 3/4 at about 100 BPM: (.*)", said)[1].split()) == 0
    assert "may also be" not in capsys.readouterr().out
    assert read_beats(tmp_path / "map.csv").downbeats == pytest.approx(WALTZ.downbeats, abs=0.05)


def test_the_editor_chooses_it_in_one_step(waltz, miscounted, tmp_path):
    document = Document(HeardTake(waltz), tmp_path / "c.txt")
    name = document.state()["readings"][0]
    state = document.edit({"kind": "reading", "name": name})
    assert ({beat["meter"] for beat in state["beats"]}, state["readings"]) == ({"3/4"}, [])
    with pytest.raises(BeatsyncError):
        document.edit({"kind": "reading", "name": name})
    assert document.travel(-1)["readings"][0] == name


def test_a_recordings_doubts_are_those_of_its_evidence():
    beats = counted(np.arange(40) / 2, Metre(4))

    def leanings(at_half, at_three):
        periods, metres = np.zeros((40, len(PERIODS))), np.zeros((40, len(METRES)))
        periods[:, np.searchsorted(PERIODS, [0.5, 1.0])] = 1 - at_half, at_half
        metres[:, METRES.index(Metre(4))] = 1
        downbeat = np.tile([1 - at_three, 0.01, at_three, 0.01], 10)
        return leanings_of(beats, Evidence(beats.times, np.ones(40), downbeat, periods, metres))

    assert (other_counts(beats, (), leanings(0.05, 0.05)), leanings(0.05, 0.05).downbeat) == ([], None)
    assert [each.name for each in other_counts(beats, (), leanings(0.4, 0.4))] == ["about 60 BPM"]
    assert leanings(0.4, 0.4).downbeat == 3
    [turned] = other_downbeat(beats, 3, lambda _: counted(beats.times[2:], Metre(4)))
    assert turned.corrections == (Correction("downbeat-at", 3.0),)
    assert other_downbeat(beats, 3, lambda _: beats) == [], "a pin that changes nothing is not offered"
