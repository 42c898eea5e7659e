import pytest

from beatsync.music.notes import DRUM_CHANNEL, NoteEvent
from beatsync.trackers.learned.note_table import DRUM, NoteTable

TUNE = [48, 64, 67, 72, 43, 65, 71, 74, 48, 76, 79, 72]
GROOVE = [36, 42, 42, 38, 42, 46]
PERCUSSION = [60, 61, 62, 63, 64, 69, 70, 75]


@pytest.mark.parametrize(
    ("pitches", "kit"),
    [(TUNE * 3, False), (GROOVE * 6, True), ((GROOVE * 4 + PERCUSSION) * 3, True), ([62, 63, 64] * 9, True)],
    ids=["piano", "kit", "kit and percussion", "congas"],
)
def test_channel_10_is_a_kit_unless_it_plays_like_a_keyboard(pitches, kit):
    table = NoteTable(NoteEvent(n / 4, pitch, 80, DRUM_CHANNEL) for n, pitch in enumerate(pitches))
    assert table.notes[:, DRUM].tolist() == [kit] * len(pitches)
