import socket
from unittest.mock import MagicMock

import pytest
from pythonosc.osc_message import OscMessage

from beatsync.errors import BeatsyncError
from beatsync.music.metre import Metre
from beatsync.music.plan import Plan, Run
from beatsync.music.timeline import Timeline
from beatsync.outputs import osc

WALTZ = Timeline(0, 0, 0.5, Metre(3))


def test_each_beat_is_told_once_and_only_while_playing():
    output, plan = osc.OscBeats(), Plan(WALTZ, Run(3))
    assert output.render(Plan(WALTZ), 0, 1) == []
    assert [message for _, message in output.render(plan, 1, 1.6)] == [
        ("/beatsync/playing", 1),
        ("/beatsync/tempo", 120),
        ("/beatsync/next", 0.5),
        ("/beatsync/type", "strong"),
        ("/beatsync/beat", 1),
    ]
    later = output.render(plan, 1.5, 2.6)
    assert [(time, value) for time, (address, value) in later if address.endswith("type")] == [
        (2.0, "weak"),
        (2.5, "weak"),
    ]
    assert output.render(Plan(WALTZ), 2.7, 3.1) == [(2.7, ("/beatsync/playing", 0))]


def test_chosen_addresses_reach_a_receiver():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        addresses = {"tempo": "/tempo/raw", "playing": "", "next": "", "type": ""}
        route = osc.route(f"127.0.0.1:{receiver.getsockname()[1]}", addresses)
        sender = route.open_sender()
        for timed in route.output.render(Plan(WALTZ, Run(0)), 0, 0.1):
            sender.send(*timed)
        sender.close()
        received = [OscMessage(receiver.recv(256)) for _ in range(2)]
    assert [(each.address, each.params) for each in received] == [
        ("/tempo/raw", [120.0]),
        ("/beatsync/beat", [1]),
    ]
    assert isinstance(received[0].params[0], float)


def test_a_bare_port_is_on_this_computer():
    assert osc.route("9000").name == "OSC 127.0.0.1:9000"


@pytest.mark.parametrize(
    ("target", "addresses"),
    [("desk", {}), ("desk:0", {}), ("desk:70000", {}), ("9000", {"bpm": "/a"}), ("9000", {"beat": "beat"})],
)
def test_wrong_targets_and_addresses_are_refused(target, addresses):
    with pytest.raises(BeatsyncError):
        osc.route(target, addresses)


def test_a_network_that_is_down_is_a_line_of_its_own(monkeypatch):
    monkeypatch.setattr(
        socket.socket, "sendto", MagicMock(side_effect=OSError(101, "Network is unreachable"))
    )
    sender = osc.route("9000").open_sender()
    with pytest.raises(BeatsyncError, match=r"cannot be reached \(Network is unreachable\)"):
        sender.send(0, ("/beat", 1))
    sender.close()
