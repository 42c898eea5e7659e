import pytest

from beatsync.trackers.interface import MidiMethod
from tests.host.scripted import KeyTracker


@pytest.fixture
def scripted(monkeypatch):
    """Put the scripted tracker in place of every other. Call the fixture to give it a distortion."""

    def use(distort=lambda now, forecast: forecast):
        method = MidiMethod(lambda constraints, salience: KeyTracker(constraints, distort), None, ("keys",))
        monkeypatch.setattr("beatsync.host.conducting.listeners.find_method", lambda *names: (method, "keys"))

    use()
    return use
