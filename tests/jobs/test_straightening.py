from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from beatsync import map_take
from beatsync.cli import main
from beatsync.errors import BeatsyncError
from beatsync.formats.beats_text import write_beats
from beatsync.inputs.takes import open_take
from beatsync.jobs.correcting import HeardTake
from beatsync.web.editor.document import Document
from beatsync.web.editor.export import export
from tests.takes import clicks, distance, grid, note, onsets, played_beats, save_messages

RATE = 22050
BEATS = played_beats(["4/4"] * 4, start=0.9, pickup=1, rubato=0.12)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", clicks(BEATS.times, RATE), RATE)
    write_beats("given.beats", BEATS)


def attacks(path):
    sound, rate = soundfile.read(path, always_2d=True)
    loud = np.flatnonzero(abs(sound[:, 0]) > 0.1) / rate
    return loud[np.diff(loud, prepend=-1) > 0.1]


def straighten(words=""):
    return main(f"map take.wav --beats given.beats --straighten 100 -o straight.wav {words}".split())


def test_a_recording_lands_on_the_grid_of_its_map_at_its_own_pitch(capsys):
    sound = clicks(BEATS.times, RATE)
    soundfile.write("take.wav", sound + 0.03 * np.sin(2 * np.pi * 440 * np.arange(len(sound)) / RATE), RATE)
    assert straighten() == 0
    beats, lines, _, tempi = grid("straight.map.mid")
    assert tempi == [(0, 100)]
    assert attacks("straight.wav") == pytest.approx(beats[-len(BEATS) :], abs=0.002)
    assert distance(attacks("straight.wav")[1::4], lines) < 0.002
    out = soundfile.read("straight.wav")[0]
    assert abs(np.fft.rfft(out)).argmax() * RATE / len(out) == pytest.approx(440, abs=2)
    assert "Put straight.wav at the start of bar 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "rate", "subtype", "channels", "written", "kept"),
    [
        ("a.flac", 48000, "PCM_24", 2, "a.straight.flac", "PCM_24"),
        ("a.wav", 8000, "FLOAT", 3, "a.straight.wav", "FLOAT"),
        ("a.aiff", 44100, "PCM_16", 1, "a.straight.aiff", "PCM_16"),
        ("a.ogg", 22050, "VORBIS", 1, "a.straight.wav", "PCM_24"),
    ],
)
def test_the_rate_depth_and_channels_are_kept_and_a_project_links_the_new_file(
    name, rate, subtype, channels, written, kept
):
    soundfile.write(name, np.outer(clicks(BEATS.times, rate), np.ones(channels)), rate, subtype)
    result = map_take(name, "a.map.rpp", beats=BEATS, straighten=True)
    info = soundfile.info(written)
    assert (info.samplerate, info.channels, info.subtype) == (rate, channels, kept)
    assert attacks(written) == pytest.approx(result.beats.times, abs=0.003)
    assert f'"{written}"' in Path("a.map.rpp").read_text()


def test_companions_move_alike_and_microphones_stay_in_phase():
    sound = clicks(BEATS.times, RATE)
    sound += np.random.default_rng(0).normal(0, 0.01, len(sound)).astype(np.float32)
    soundfile.write("take.wav", sound, RATE, "FLOAT")
    soundfile.write("under.wav", -0.5 * sound[RATE // 2 :], RATE, "FLOAT")
    soundfile.write("room.wav", clicks(BEATS.times + 2, 16000), 16000)
    save_messages("keys.mid", [m for time in BEATS.times for m in note(time, 60)])
    assert straighten("--with under.wav@0.5 --with room.wav@-2 --with keys.mid") == 0
    top, under = (soundfile.read(f"straight{name}.wav")[0] for name in ("", ".under"))
    first = round(attacks("straight.wav")[0] * RATE)
    assert under[first:] == pytest.approx(-0.5 * top[first:], abs=1e-4)
    assert attacks("straight.room.wav") == pytest.approx(attacks("straight.wav"), abs=0.002)
    assert onsets("straight.map.mid") == pytest.approx(attacks("straight.wav"), abs=0.002)


@pytest.mark.parametrize("strength", [0, 0.5])
def test_less_strength_keeps_that_much_of_the_drift_and_the_map_follows_it(strength):
    assert straighten(f"--strength {strength}") == 0
    times = attacks("straight.wav")
    assert np.diff(times).std() == pytest.approx(
        (1 - strength) * np.diff(BEATS.times).std() * 0.6 / 0.55, rel=0.1
    )
    assert distance(times, grid("straight.map.mid")[0]) < 0.002


def test_smoothing_puts_the_downbeats_on_the_grid_and_keeps_the_feel_within_the_bar():
    assert straighten("--smooth") == 0
    times = attacks("straight.wav")
    assert np.diff(times[1::4]) == pytest.approx(2.4, abs=0.003)
    assert (times[1:5] - times[1]) / 2.4 == pytest.approx(
        (BEATS.times[1:5] - BEATS.times[1]) / (BEATS.times[5] - BEATS.times[1]), abs=0.002
    )


def test_a_take_is_conformed_to_its_songs_tempi():
    tune = np.random.default_rng(1).integers(50, 80, 33).tolist()
    song = mido.MidiFile(ticks_per_beat=480)
    track = song.add_track()
    for count, pitch in enumerate(tune):
        if count % 16 == 0:
            track.append(mido.MetaMessage("set_tempo", tempo=600_000 if count else 400_000))
        track += [mido.Message("note_on", note=pitch), mido.Message("note_off", note=pitch, time=480)]
    song.save("song.mid")
    played = played_beats(["4/4"] * 8, start=1.3).times
    save_messages(
        "take.mid", [m for time, pitch in zip(played, tune, strict=True) for m in note(time, pitch, 0.3)]
    )
    soundfile.write("take.wav", clicks(played, RATE), RATE)
    assert (
        main(["map", "take.mid", "--song", "song.mid", "--conform", "--with", "take.wav", "-o", "fitted.wav"])
        == 0
    )
    assert np.diff(onsets("fitted.map.mid")) == pytest.approx([0.4] * 16 + [0.6] * 16, abs=0.002)
    assert attacks("fitted.wav") == pytest.approx(onsets("fitted.map.mid"), abs=0.002)
    _, lines, _, tempi = grid("fitted.map.mid")
    assert [bpm for _, bpm in tempi] == pytest.approx([150, 100], abs=0.01)
    assert distance(onsets("fitted.map.mid")[::4], lines) < 0.002


@pytest.mark.parametrize(
    ("output", "options", "cause"),
    [
        ("take.wav", {"straighten": True, "force": True}, "is an input"),
        ("out.wav", {}, "--straighten"),
        ("out.mp3", {"straighten": True}, "no known suffix"),
        ("out.wav", {"straighten": True, "strength": 2}, "0 to 1"),
        ("out.mid", {"strength": 0.5}, "goes with straighten"),
        ("out.wav", {"conform": True}, "no song"),
    ],
)
def test_refusals_write_nothing(output, options, cause):
    with pytest.raises(BeatsyncError, match=cause):
        map_take("take.wav", output, beats=BEATS, **options)
    assert sorted(path.name for path in Path().iterdir()) == ["given.beats", "take.wav"]


def test_the_editor_exports_it_and_asks_before_it_replaces_the_sound(tmp_path):
    soundfile.write("take.wav", clicks(1 + np.arange(30) * 0.5 * 1.002 ** np.arange(30), RATE), RATE)
    document = Document(HeardTake(open_take("take.wav")), tmp_path / "c.txt")
    wishes = dict.fromkeys(["format", "daw", "smooth", "drums"], "") | {"straighten": True, "bpm": "110"}
    wishes |= dict.fromkeys(["click", "audition", "plot", "force"], False)
    assert export(document, Path("take"), wishes)["files"] == ["take.map.mid", "take.straight.wav"]
    first, *others = np.diff(attacks("take.straight.wav"))
    assert others == pytest.approx([60 / 110] * 28, abs=0.01)
    assert first == pytest.approx(60 / 110, abs=0.015)  # a click out of silence is placed less exactly
    assert "take.straight.wav" in export(document, Path("take"), wishes)["existing"]
