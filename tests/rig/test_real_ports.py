"""A player in one process, `beatsync live` in a second, and a receiver in a third."""

import signal
import time
from collections import Counter

import numpy as np
import pytest

from beatsync.outputs.clock import START, STOP
from tests.rig.playing import band, beat_times, messages, piano
from tests.rig.receiver import Receiver
from tests.rig.studio import RATE, wait_for, wait_until_playing

pytestmark = pytest.mark.realtime


def check_what_arrived(daw, played):
    """`played` are the times of the player's beats. A busy machine blurs times, so medians are judged."""
    wait_for(lambda: STOP in dict(map(reversed, daw.midi)), "Stop")
    daw.end()
    receiver = Receiver(daw.midi)
    assert [message for _, message in receiver.transport] == [START, STOP]
    assert receiver.ticks[0] < receiver.transport[0].time

    beats = np.array([time for time, position in receiver.played if position % 24 == 0 and time < played[-1]])
    nearest = np.abs(beats[:, None] - played).argmin(axis=1)
    assert len(beats) >= 8
    assert nearest[0] % 2 == 0, "Start is on a strong beat"
    assert nearest[-1] - nearest[0] == len(beats) - 1, "24 ticks to each beat"
    assert np.median(np.abs(beats - played[nearest])) < 0.04
    assert np.median(np.diff(beats)[-6:]) == pytest.approx(np.median(np.diff(played)[-7:]), rel=0.03)

    notes = [(time, data) for time, data in daw.midi if data[0] < 0xF0]
    assert {data[0] for _, data in notes} == {0x99, 0x89}
    assert Counter(data[1] for _, data in notes if data[2]) == Counter(
        data[1] for _, data in notes if not data[2]
    )
    for drum, parity in ((36, 0), (38, 1)):
        hits = np.array([time for time, data in notes if data[1] == drum and data[2] and time < played[-1]])
        assert np.median(np.abs(hits[:, None] - played[parity::2]).min(axis=1)) < 0.04


def test_clock_and_drums_follow_a_keyboard(studio):
    beats = beat_times(28, 124, 136)
    daw, keys = studio.peer("listener", "daw"), studio.keyboard("Stage Piano", messages(piano(beats)))
    outputs = ("--clock-out", "DAW", "--drums-out", "daw", "--json")
    live = studio.live("--midi-in", "stage pi", "--tempo", 120, *outputs)
    keys.play()
    wait_for(lambda: keys.rows, "the first note")
    played = beats - beats[0] + keys.rows[0][0]
    time.sleep(played[-1] + 0.01 - time.perf_counter())
    assert live.rows, "each line is flushed"
    assert live.end(signal.SIGINT) == 0
    check_what_arrived(daw, played)
    assert np.median([row["tempo"] for row in live.rows[-6:]]) == pytest.approx(135, rel=0.03)
    assert not [line for line in live.errors if "ALSA" in line or "Jack" in line or "Traceback" in line]


def test_clock_and_drums_follow_the_chosen_channels_of_an_eight_channel_interface(studio):
    beats = beat_times(36, 122, 128)
    wanted = band(beats, RATE)
    next_door = np.resize(band(beat_times(8, 91), RATE), len(wanted))
    channels = [next_door, next_door, wanted / 2, wanted, next_door, next_door, next_door, wanted]
    daw, desk = studio.peer("listener", "daw"), studio.interface("desk", *channels)
    live = studio.live(
        "--audio-in", "desk", "--channels", "3:6,4,8", "--clock-out", "daw", "--drums-out", "daw"
    )
    desk.play()
    time.sleep(beats[-1])
    wait_for(lambda: desk.rows[-1][1] > beats[-1], "the last beat")
    assert live.end(signal.SIGTERM) == 0
    seconds, into_file = np.array(desk.rows).T
    check_what_arrived(daw, np.interp(beats, into_file, seconds))


def test_with_no_options_it_waits_for_a_keyboard(studio):
    live = studio.start_live().wait_until_it_says("waiting for a MIDI keyboard")
    live.wait_until_it_says("out: sound on default")
    keys = studio.keyboard("piano", messages(piano(beat_times(40, 140))))
    live.wait_until_it_says("play, or count in")
    keys.play()
    live.wait_until_it_says("locked")


def test_a_pedal_on_a_second_port_starts_the_click_on_one_channel_and_the_virtual_clock(studio, tmp_path):
    preset = tmp_path / "gig.toml"
    preset.write_text('version = 1\ntempo = 120\nmeter = 4\nstyle = "click"\n[controls]\nstart = "cc 80"\n')
    daw, phones = studio.peer("listener", "daw"), studio.peer("speakers", "phones", 8)
    pedal = studio.keyboard("pedal", [(0, (0xB0, 80, 127))])
    inputs = ("--midi-in", "virtual", "--control-in", "pedal", "--on-silence", "coast")
    studio.live(
        "--preset", preset, *inputs, "--clock-out", "virtual", "--audio-out", "phones", "--out-channels", 7
    )
    assert studio.run("jack_connect", "beatsync-clock:beatsync clock", "daw:in").end() == 0
    pedal.play()
    wait_until_playing(daw)
    wait_for(lambda: phones.rows, "the click")
    assert {channel for _, peaks in phones.rows for channel, peak in enumerate(peaks, 1) if peak} == {7}


def test_devices_lists_the_equipment_and_a_wrong_name_gets_one_line(studio):
    studio.peer("listener", "daw")
    studio.peer("speakers", "phones", 8)
    devices = studio.beatsync("devices")
    assert (devices.end(), devices.errors) == (0, [])
    assert "  daw:in\n" in devices.lines
    assert any(line.startswith("  phones  (8 channels") for line in devices.lines)
    live = studio.start_live("--midi-in", "virtual", "--clock-out", "nowhere")
    assert live.end() == 1
    assert live.errors == ["beatsync: there is no MIDI output named 'nowhere'; choose from 'daw:in'\n"]
