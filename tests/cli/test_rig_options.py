import pytest

from beatsync.cli.keys import key_names
from beatsync.cli.rig_options import parse_gains, parse_target
from beatsync.errors import BeatsyncError


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("Bus 1", ("Bus 1", 0)),
        ("Bus 1@12", ("Bus 1", 0.012)),
        ("Bus @ -2,5 ms", ("Bus", -0.0025)),
        ("synth@home", ("synth@home", 0)),
        ("synth@2@+0", ("synth@2", 0)),
    ],
)
def test_a_target_may_end_in_a_latency(text, target):
    assert parse_target(text) == target


def test_channels_count_from_one_and_take_gains():
    assert parse_gains("3, 4:-6,5-6:+1.5dB") == ((3, 0), (4, -6), (5, 1.5), (6, 1.5))


@pytest.mark.parametrize("text", ["0", "3,", "a", "3:", "3:loud", "3:nan", "3:200"])
def test_wrong_channels_are_refused(text):
    with pytest.raises(BeatsyncError):
        parse_gains(text)


def test_keys_are_named_alike_on_every_system():
    assert key_names("t \r\x1b[D\x1bOA\x1b[15~\x1b\x00M\x00;+") == [
        "t",
        "space",
        "enter",
        "left",
        "up",
        "right",
        "+",
    ]
