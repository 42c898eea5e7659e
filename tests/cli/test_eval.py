import json

import mido
import numpy as np
import pytest
import soundfile

from beatsync.cli import main

TIMES = np.arange(0, 30, 0.5)


def write(path, times=TIMES, line="{time}\t{place}"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(line.format(time=t, place=n % 4 + 1) + "\n" for n, t in enumerate(times)))
    return path


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(["eval", *map(str, words)])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


@pytest.mark.parametrize("line", ["{time}\t{place}", "{time}\t{time}\t{place}", "{time}"])
def test_beats_labels_and_plain_seconds_are_read(run, tmp_path, line):
    status, figures, _ = run(write(tmp_path / "a.beats"), write(tmp_path / "b.txt", line=line), "--json")
    assert (status, figures["f_measure"], figures["dixon"], figures["level"]) == (0, 1, 1, 1)
    assert figures["goto"]["quarter"]["correct"]
    assert figures["goto"]["bar"]["correct"] == ("place" in line)


def test_a_midi_tempo_map_is_read(run, tmp_path):
    track = [mido.MetaMessage("set_tempo", tempo=500_000), mido.Message("note_on", note=60)]
    track.append(mido.Message("note_off", note=60, time=480 * 60))
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(tmp_path / "map.mid")
    _, figures, _ = run(write(tmp_path / "a.beats"), tmp_path / "map.mid", "--json")
    assert figures["f_measure"] == figures["downbeat_f_measure"] == 1


def test_the_table_names_a_tempo_error(run, tmp_path):
    _, table, _ = run(write(tmp_path / "a.beats"), write(tmp_path / "b.beats", TIMES[::2]))
    rows = [" ".join(line.split()) for line in table.splitlines()]
    assert "Beats wrong 0.00 s to the end 0.000 0.000 0.000 half same" in rows
    assert {"Metrical level 0.5", "Dixon 0.500", "Harper match rate 100.0%"} <= set(rows)


def test_an_empty_estimate_scores_zero(run, tmp_path):
    files = write(tmp_path / "a.beats"), write(tmp_path / "b.beats", [])
    assert run(*files, "--json")[1]["f_measure"] == 0
    assert "none" in run(*files)[1]


def test_beats_outside_the_reference_are_not_errors(run, tmp_path):
    _, figures, _ = run(write(tmp_path / "a.beats", TIMES[20:40]), write(tmp_path / "b.beats"), "--json")
    assert figures["f_measure"] == figures["dixon"] == 1


def test_a_short_take_is_not_scored_zero(run, tmp_path):
    short = write(tmp_path / "a.beats", TIMES[:8])
    _, figures, warning = run(short, short, "--json")
    assert figures["f_measure"] is None and "--skip 0" in warning
    assert run(short, short, "--json", "--skip", 0)[1]["f_measure"] == 1


def test_difficulty_comes_from_the_audio(run, tmp_path):
    sound = np.zeros(30 * 8000)
    sound[::4000], sound[2000::4000] = 0.8, 0.4
    soundfile.write(tmp_path / "a.wav", sound, 8000)
    beats = write(tmp_path / "a.beats")
    _, figures, _ = run(beats, beats, "--audio", tmp_path / "a.wav", "--json")
    assert figures["difficulty"] == pytest.approx(0.25, abs=0.001)
    _, figures, _ = run(tmp_path, tmp_path, "--audio", tmp_path, "--json")
    assert figures["summary"]["difficulty"] == pytest.approx(0.25, abs=0.001)


def test_folders_pair_by_name_and_go_on_past_a_bad_file(run, tmp_path):
    true, found = tmp_path / "true", tmp_path / "found"
    for name in ("right", "[b]side/off", "missing", "broken"):
        write(true / f"{name}.beats")
    write(found / "right.txt")
    write(found / "[b]side/off.beats", TIMES + 0.25)
    (found / "broken.beats").write_bytes(b"\x00\x01\x02")
    status, figures, complaints = run(true, found, "--json")
    assert status == 1 and "broken.beats" in complaints and "no estimate for 1: missing" in complaints
    assert figures["unscored"] == ["broken", "missing"]
    assert figures["summary"]["f_measure"] == figures["summary"]["dixon"] == 0.5
    assert figures["summary"]["goto"]["quarter"] == {"correct": 1, "measured": 2, "start": 0}
    assert "[b]side/off" in run(true, found)[1]


@pytest.mark.parametrize(
    ("reference", "estimate", "cause"),
    [
        ("a.beats", "nowhere.beats", "nowhere.beats"),
        ("a.beats", "folder", "not a folder"),
        ("folder", "other", "pair them by name"),
        ("empty.beats", "a.beats", "holds no beats"),
        ("samples.txt", "a.beats", "seconds"),
    ],
)
def test_bad_input_is_one_line(run, tmp_path, reference, estimate, cause):
    for name in ("a.beats", "folder/x.beats", "other/y.beats"):
        write(tmp_path / name)
    write(tmp_path / "empty.beats", [])
    write(tmp_path / "samples.txt", TIMES * 44100)
    status, out, err = run(tmp_path / reference, tmp_path / estimate)
    assert (status, out, err.count("\n")) == (1, "", 1) and cause in err
