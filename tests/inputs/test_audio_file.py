import os
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from beatsync.errors import BeatsyncError
from beatsync.inputs.downmix import parse_channels
from beatsync.inputs.takes import open_take
from tests.takes import clicks

RATE = 22050
CLICK = clicks([1.0], RATE, 2)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


def assert_is_the_click(take, lag_samples=0):
    heard = take.samples(RATE)[RATE - 2000 : RATE + 3000]
    matches = np.correlate(heard, CLICK[RATE : RATE + 1000], "valid")
    assert abs(matches.argmax() - 2000) <= lag_samples
    assert matches.max() == pytest.approx((CLICK**2).sum(), rel=0.15)


@pytest.mark.parametrize(
    ("kind", "subtype", "rate"),
    [
        *(("WAV", depth, 44100) for depth in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *(("WAV", "PCM_16", rate) for rate in (8000, 11025, 96000, 192000)),
        *((kind, "PCM_24", 48000) for kind in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC")),
        ("OGG", "VORBIS", 44100),
        ("OGG", "OPUS", 48000),
        ("MP3", "MPEG_LAYER_III", 44100),
    ],
)
def test_every_format_gives_the_click_at_its_second_whatever_the_name(tmp_path, kind, subtype, rate):
    path = tmp_path / "тейк 1.mid"
    soundfile.write(path, clicks([1.0], rate, 2), rate, subtype, format=kind)
    take = open_take(path)
    assert take.duration == pytest.approx(2, abs=0.06)
    assert not take.warnings
    assert_is_the_click(take)


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1), (0, 0, 1, 0, 0, 0), (0, 1, -1), (1, -1, -1, 1)])
def test_silent_and_opposed_channels_cost_nothing(gains):
    assert_is_the_click(open_take(np.outer(CLICK, gains), RATE))


def test_channels_can_be_picked():
    both = np.stack([clicks([0.93], RATE, 2), CLICK])
    assert np.array_equal(open_take(both, RATE, parse_channels("2")).samples(), CLICK)
    assert parse_channels("1, 3-4") == (0, 2, 3)
    with pytest.raises(BeatsyncError, match="choose from 1 to 2"):
        open_take(both, RATE, [2])
    with pytest.raises(BeatsyncError, match="count from 1"):
        parse_channels("0")


def test_arrays_of_integers_and_broken_floats():
    assert_is_the_click(open_take((CLICK * 32767).astype(np.int16), RATE))
    assert_is_the_click(open_take((CLICK * 127 + 128).astype(np.uint8), RATE))
    broken = CLICK.copy()
    broken[[RATE - 50, RATE - 60]] = np.nan, np.inf
    assert_is_the_click(open_take(broken, RATE))
    with pytest.raises(BeatsyncError, match="sample_rate"):
        open_take(CLICK)


def test_the_size_of_blocks_does_not_change_the_sound(tmp_path):
    soundfile.write(tmp_path / "a.wav", clicks([1.0], 48000, 2), 48000)
    take = open_take(tmp_path / "a.wav")
    assert {len(block) for block in take.blocks(size=480)} == {480}
    assert np.concatenate(list(take.blocks(RATE, 333))) == pytest.approx(take.samples(RATE), abs=1e-6)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("-a b.m4a" if os.name == "nt" else "-a b:c.m4a", "-c:a aac"),
        ("a.m4a", "-c:a alac"),
        ("a.mp4", "-f lavfi -i color=s=16x16:d=2 -c:v mpeg4 -c:a aac"),
    ],
)
def test_ffmpeg_reads_m4a_and_video(tmp_path, monkeypatch, name, words):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", clicks([1.0], 44100, 2), 44100)
    subprocess.run(["ffmpeg", "-v", "error", "-i", "a.wav", *words.split(), f"file:{name}"], check=True)
    take = open_take(name)
    assert take.duration == pytest.approx(2, abs=0.06)
    assert_is_the_click(take, 1)


def test_without_ffmpeg_the_cure_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "a.m4a").write_bytes(b"\0\0\0\x18ftypM4A " + bytes(100))
    with pytest.raises(BeatsyncError, match="install ffmpeg"):
        open_take(tmp_path / "a.m4a")


@pytest.mark.parametrize("suffix", [".wav", ".aiff", ".flac", ".ogg", ".mp3"])
def test_a_cut_off_recording_is_used_with_a_warning_or_refused(tmp_path, capfd, suffix):
    path = tmp_path / f"a{suffix}"
    soundfile.write(path, np.random.default_rng(0).uniform(-0.5, 0.5, 8 * RATE), RATE)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    take = open_take(path)
    assert 2 < len(take.samples()) / RATE < 5
    assert "cut off" in take.warnings[0]
    path.write_bytes(path.read_bytes()[:20])
    with pytest.raises(BeatsyncError, match=r"cut off|neither"):
        open_take(path)
    assert capfd.readouterr().err == ""


@needs_ffmpeg
def test_an_m4a_that_is_cut_off_is_used_with_a_warning(tmp_path):
    source, whole, cut = (tmp_path / name for name in ("take.wav", "whole.m4a", "cut.m4a"))
    soundfile.write(source, clicks(np.arange(0, 10, 0.5), 22050), 22050)
    subprocess.run(["ffmpeg", "-v", "quiet", "-i", source, "-movflags", "faststart", whole], check=True)
    cut.write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    takes = [open_take(whole), open_take(cut)]
    assert [take.duration for take in takes] == [pytest.approx(10, abs=0.1), pytest.approx(5, abs=2)]
    assert [len(take.warnings) for take in takes] == [0, 1]
