from importlib.resources import files

import numpy as np
import pytest
import soxr

from beatsync import read_beats, track_beats
from beatsync.evaluation.standard import f_measure
from beatsync.inputs.audio_file import read_audio
from beatsync.music.constraints import Constraints
from beatsync.trackers.learned.audio_follower import AudioFollower
from beatsync.trackers.learned.sound_features import SAMPLE_RATE
from tests.trackers.goto.sounds import chord, clicks, noise

MUSIC = files("beatsync.examples") / "music"
BAND, TRUTH = read_audio(MUSIC / "band.ogg").samples(SAMPLE_RATE), read_beats(MUSIC / "band.beats")
both_ways = pytest.mark.parametrize("live", [False, True])


def beats_of(samples, live, rate=SAMPLE_RATE, **hints):
    return track_beats(samples, sample_rate=rate, live=live, salience="learned", **hints)


@both_ways
def test_a_drifting_band_is_followed_also_30_db_down(live):
    loud, quiet = beats_of(BAND, live), beats_of(BAND / 32, live)
    assert f_measure(TRUTH.times, loud.times[loud.times < TRUTH.times[-1] + 0.1]) > 0.95
    assert f_measure(TRUTH.downbeats, loud.downbeats) > 0.6
    assert f_measure(loud.times, quiet.times) > 0.97


@both_ways
@pytest.mark.parametrize("level", [0.5, 2])
def test_a_stated_tempo_chooses_the_level(live, level):
    assert beats_of(BAND, live, tempo=level * TRUTH.tempo).tempo == pytest.approx(
        level * TRUTH.tempo, rel=0.06
    )


@both_ways
@pytest.mark.parametrize("tempo", [50, 52, 73, 120, 161, 200])
def test_a_click_gives_its_tempo_and_the_same_beats_at_any_rate_and_level(live, tempo):
    sound = clicks(tempo, 24)
    beats, other = (
        beats_of(sound, live),
        beats_of(0.01 * soxr.resample(sound, SAMPLE_RATE, 48000), live, 48000),
    )
    settled = beats.times[beats.times > 10]
    found = 60 / np.polyfit(np.arange(len(settled)), settled, 1)[0]
    assert min(abs(found / (level * tempo) - 1) for level in (0.5, 1, 2)) < 0.002
    assert other.times[other.times > settled[0] - 0.1][:8] == pytest.approx(settled[:8], abs=0.01)


@both_ways
@pytest.mark.parametrize(
    "sound",
    [
        np.zeros(20 * SAMPLE_RATE, np.float32),
        noise(20),
        noise(20, 0.5),
        noise(20, 1),
        chord([48, 60, 64, 67], 20),
    ],
    ids=["silence", "white noise", "pink noise", "brown noise", "held chord"],
)
def test_sound_without_a_pulse_gives_no_beats(live, sound):
    assert len(beats_of(sound, live)) == 0


def test_the_forecast_does_not_depend_on_the_block_size():
    sound, forecasts = BAND[: 8 * SAMPLE_RATE], []
    for size in (97, 512, len(sound)):
        follower = AudioFollower(Constraints())
        for start in range(0, len(sound), size):
            follower.push(sound[start : start + size])
        forecasts.append(follower.forecast())
    assert forecasts[0] is not None
    assert forecasts[0] == forecasts[1] == forecasts[2]
