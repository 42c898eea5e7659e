"""What both of Goto's trackers promise, on sound made here."""

import numpy as np
import pytest
import soxr

from beatsync.music.constraints import Constraints
from beatsync.music.metre import Metre
from beatsync.trackers import goto, goto_chords
from beatsync.trackers.spectrum import RATE
from tests.trackers.goto.sounds import chord, clicks, drums, mix, noise, strummed

both = pytest.mark.parametrize("method", [goto.METHOD, goto_chords.METHOD], ids=["goto", "goto-chords"])
NO_HINTS = Constraints()


def forecasts(method, sound, constraints=NO_HINTS, block=RATE // 2):
    tracker = method.follow(constraints, "onsets")
    heard = []
    for start in range(0, len(sound), block):
        tracker.push(sound[start : start + block])
        heard.append(tracker.forecast())
    return heard


def whole(method, sound, constraints=NO_HINTS):
    return method.analyse(np.array_split(sound, 5), "onsets")(constraints)


def misses(times, beats):
    return np.abs(np.subtract.outer(times, beats)).min(axis=1)


def places(heard, beats, beats_per_bar):
    """The positions that were forecast, and the true ones."""
    true = [int(np.abs(beats - forecast.next_beat).argmin()) % beats_per_bar + 1 for forecast in heard]
    return np.array([forecast.position for forecast in heard]), np.array(true)


@both
@pytest.mark.parametrize("tempo", [50, 63, 77, 100, 120, 141, 173, 200])
def test_a_click_gives_its_tempo_or_the_double_or_half(method, tempo):
    for forecast in forecasts(method, clicks(tempo, 16))[-4:]:
        assert min(abs(forecast.tempo / (tempo * level) - 1) for level in (0.5, 1, 2)) < 0.002
        assert misses([forecast.next_beat], np.arange(0.25, 18, 30 / tempo)) < 0.012


@both
@pytest.mark.parametrize("tempo", [50, 120, 200])
def test_a_click_gives_the_same_beats_at_any_rate_and_level(method, tempo):
    expected = forecasts(method, clicks(tempo, 10))[-3]
    for rate, gain in (RATE, 0.01), (44100, 1), (48000, 0.01), (96000, 0.1):
        forecast = forecasts(method, soxr.resample(gain * clicks(tempo, 10, rate), rate, RATE))[-3]
        ringing = 0.0001 if rate == RATE else 0.005  # a resampled click begins a little sooner
        assert forecast.next_beat == pytest.approx(expected.next_beat, abs=ringing)
        assert forecast.period == pytest.approx(expected.period, rel=0.002)


@both
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: np.zeros(0, np.float32), id="nothing"),
        pytest.param(lambda: np.zeros(5 * RATE, np.float32), id="silence"),
        pytest.param(lambda: noise(15), id="white noise"),
        pytest.param(lambda: noise(15, 0.5), id="pink noise"),
        pytest.param(lambda: noise(15, 1), id="brown noise"),
        pytest.param(lambda: chord((48, 60, 64, 67), 12), id="held chord"),
        pytest.param(lambda: chord((48, 60, 64, 67), 12, decay=3), id="dying chord"),
        pytest.param(lambda: chord((36, 40, 43), 12, partials=1), id="beating chord"),
    ],
)
def test_sound_without_a_pulse_gives_no_beats(method, make):
    sound = make()
    assert not any(forecasts(method, sound))
    assert len(whole(method, sound)) == 0


@both
def test_the_block_size_does_not_change_a_forecast(method):
    sound = drums(np.arange(0.3, 8, 0.52))
    expected = forecasts(method, sound, block=len(sound))[-1]
    for block in 97, 220, 4096:
        forecast = forecasts(method, sound, block=block)[-1]
        assert forecast.position == expected.position
        assert (forecast.next_beat, forecast.period) == pytest.approx((expected.next_beat, expected.period))


@both
@pytest.mark.parametrize("tempo", [70, 140])
def test_a_hint_sets_the_level(method, tempo):
    sound = drums(np.arange(0.3, 12, 60 / 140))
    assert forecasts(method, sound, Constraints(tempo * 1.05))[-1].tempo == pytest.approx(tempo, rel=0.01)
    assert whole(method, sound, Constraints(tempo * 1.05)).tempo == pytest.approx(tempo, rel=0.01)


@both
def test_new_constraints_hold_at_once(method):
    tracker = method.follow(Constraints(120), "onsets")
    tracker.push(drums(np.arange(0.3, 12, 0.5)))
    tracker.constrain(Constraints(metre=3, tempo_range=(45, 80)))
    assert tracker.forecast().tempo == pytest.approx(60, rel=0.01)
    assert tracker.forecast().metre == Metre(3)


@both
def test_a_drifting_tempo_is_followed(method):
    beats = 0.3 + np.cumsum(np.linspace(0.62, 0.52, 36))
    heard = forecasts(method, drums(beats))[12:-2]
    assert misses([forecast.next_beat for forecast in heard], beats).max() < 0.035


@both
def test_confidence_falls_in_a_break_and_the_pulse_ends_with_the_music(method):
    heard = forecasts(method, mix([(0, drums(np.arange(0.3, 10, 0.5)))], 22))
    assert heard[18].confidence > 0.9
    assert heard[24].confidence < heard[18].confidence - 0.2
    assert heard[-1] is None


@both
def test_samples_that_are_no_numbers_do_no_lasting_harm(method):
    sound = drums(np.arange(0.3, 10, 0.6))
    sound[[30000, 60000]] = np.nan, np.inf
    assert forecasts(method, sound)[-1].tempo == pytest.approx(100, rel=0.01)


@both
def test_hindsight_finds_the_opening_and_bridges_a_break(method):
    beats = np.arange(3, 22, 0.6)
    sound = drums(beats)
    sound[round(11.3 * RATE) : round(13.7 * RATE)] = 0
    sound += 0.003 * noise(23)[: len(sound)]
    assert whole(method, sound).times == pytest.approx(beats, abs=0.02)


@pytest.mark.parametrize(("bar", "opening"), [("BSBS", 0), ("BSBS", 1), ("BSS", 1)])
def test_goto_hears_the_bass_drum_as_strong(bar, opening):
    beats = np.arange(0.3, 14, 0.5)
    sound = drums(beats, bar)
    sound[: round(opening * 0.7 * RATE)] = 0
    heard = forecasts(goto.METHOD, sound, Constraints(metre=len(bar)))[-12:-2]
    _, true = places(heard, beats, len(bar))
    assert [forecast.strong for forecast in heard] == [bar[place - 1] == "B" for place in true]


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_goto_chords_finds_the_bars_from_harmony_alone(beats_per_bar):
    beats = np.arange(0.3, 22, 0.65)
    sound = strummed(beats, beats_per_bar)
    sound[: round(0.9 * RATE)] = 0  # so that the first sound is no downbeat
    constraints = Constraints(metre=3) if beats_per_bar == 3 else NO_HINTS
    heard, true = places(forecasts(goto_chords.METHOD, sound, constraints)[-14:-2], beats, beats_per_bar)
    assert list(heard) == list(true)
    downbeats = whole(goto_chords.METHOD, sound, constraints).downbeats
    assert downbeats == pytest.approx(beats[beats_per_bar::beats_per_bar], abs=0.03)
