import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatsync.music.notes import DRUM_CHANNEL, NoteEvent, PedalEvent
from beatsync.sound import click_track, drum_hit, limit, render, render_blocks
from beatsync.sound.strings import bass, piano

RATE = 22050


def loudness(sound, start, end):
    return np.sqrt(np.mean(np.pad(sound, (0, 9 * RATE))[round(start * RATE) : round(end * RATE)] ** 2))


def spectrum(sound):
    return np.fft.rfftfreq(1 << 17, 1 / RATE), abs(np.fft.rfft(sound, 1 << 17))


def brightness(sound):
    hertz, levels = spectrum(sound)
    return np.average(hertz, weights=levels**2)


@pytest.mark.parametrize(
    ("voice", "pitch", "expected"), [(piano, 69, 440), (piano, 93, 1760), (bass, 33, 55)]
)
def test_strings_are_in_tune(voice, pitch, expected):
    hertz, levels = spectrum(voice(pitch, 80, 1.0, RATE))
    assert hertz[levels.argmax()] == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("strike", [lambda v: piano(60, v, 0.5, RATE), lambda v: drum_hit(38, v, RATE)])
def test_a_harder_stroke_is_louder_and_brighter(strike):
    soft, hard = strike(30), strike(120)
    assert abs(hard).max() > 4 * abs(soft).max()
    assert brightness(hard) > 1.1 * brightness(soft)


@pytest.mark.parametrize("rate", [8000, 48000])
def test_every_drum_speaks_at_once_and_has_no_edges(rate):
    for pitch in (0, 22, 26, *range(35, 82)):
        hit = drum_hit(pitch, 127, rate)
        assert hit.dtype == np.float32
        assert 0.1 < abs(hit).max() < 0.7
        assert abs(hit[: rate // 200]).max() > 0.3 * abs(hit).max()
        assert hit[0] == hit[-1] == 0


@given(st.integers(0, 127), st.integers(1, 127), st.floats(0, 1))
def test_every_piano_note_has_no_edges(pitch, velocity, held):
    sound = piano(pitch, velocity, held, 8000)
    assert sound[0] == sound[-1] == 0
    assert abs(sound).max() < 1


def test_the_pedal_holds_a_note_until_it_is_lifted():
    key = [NoteEvent(0.1, 48, 90), NoteEvent(0.3, 48, 0)]
    held = render([PedalEvent(0, True), *key, PedalEvent(2, False)], RATE)
    assert loudness(held, 1.5, 2) > 0.01
    assert loudness(held, 2.8, 3) == loudness(render(key, RATE), 1.5, 2) == 0


def test_a_closed_hi_hat_chokes_the_open_one():
    opened = NoteEvent(0, 46, 100, DRUM_CHANNEL)
    choked = render([opened, NoteEvent(0.1, 42, 100, DRUM_CHANNEL)], RATE)
    assert loudness(choked, 0.3, 0.5) < 0.01 * loudness(render([opened], RATE), 0.3, 0.5)


def test_clicks_sound_on_their_beats_and_higher_on_the_downbeat():
    sound = render(click_track([0.5, 1.0], [1, 2]), RATE)
    assert np.flatnonzero(sound)[0] == pytest.approx(RATE / 2, abs=2)
    assert brightness(sound[:RATE]) > 1.3 * brightness(sound[RATE:])


@pytest.mark.parametrize("size", [100, 4096, 10**6])
def test_blocks_add_up_to_the_whole(size):
    events = [NoteEvent(0.1, 60, 90), NoteEvent(0.4, 60, 0), NoteEvent(3, 36, 90, DRUM_CHANNEL)]
    blocks = list(render_blocks(events, RATE, size))
    assert all(len(block) == size for block in blocks[:-1])
    assert np.array_equal(np.concatenate(blocks), render(events, RATE))


def test_nothing_clips_and_quiet_sound_is_untouched():
    assert abs(render([NoteEvent(0, pitch, 127) for pitch in range(30, 90)], 8000)).max() < 1
    quiet = np.linspace(-0.7, 0.7, 99, dtype=np.float32)
    assert np.array_equal(limit(quiet), quiet)
    assert len(render([])) == 0
