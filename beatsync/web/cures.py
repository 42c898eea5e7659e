"""A command's cure may be a flag. In the app it has to be something that a page offers."""

import os
import re

from beatsync.web.guard import APP_PORT

CURES = {
    # The stage
    r", or try (?:a larger --buffer|--buffer \d+)": "",
    r"try a smaller --buffer|try --exclusive or --asio": "an audio interface may be quicker",
    r"the gain and --channels": "the gain, and the channels under Set-up",
    r"connect one, or see `beatsync devices`": "connect one",
    r"allow the terminal under": "allow beatsync, or the program that started it, under",
    r"give it the chords with --song": "play a song that has chords",
    r"install beatsync again, or use --salience \w+": "install beatsync again",
    # Songs
    r"leave out --mute-part|name yours with --lead": "choose your part again on the song's page",
    r"give --backing-tempo, or run `beatsync map` on it": "give it on the song's page",
    r"make a song of it with `beatsync learn`": "drop it under Songs, and it is learned",
    r"give it to `beatsync live --preset`": "copy it into Set lists, in beatsync's folder",
    r"learn it again with --fresh|use `beatsync learn --fresh`": "add the song anew",
    # Takes
    r"name the files of one performance, or give their starts with --with FILE@TIME": (
        "drop only the files of one performance"
    ),
    r"pin the first beats with --beat-at": "put the first beats in their places",
    r"to have that throughout, give --meter \S+": "select the whole take and set its metre",
    r"--split gives each its own": "straighten them as separate takes",
    r"correct it with --tempo": "double or halve it, or tap it in",
    r"make the map with --daw ardour": "export again with Ardour chosen",
    r"made with --format dawproject": "exported as a DAWproject",
    r"make the map with --format midi": "export the map as MIDI",
    r"export them too and map them along with --with FILE": "bounce them to audio first",
}
_UNPLUGGED = re.compile(r"^waiting for (.+) \(there is no \w+ (?:input|output) named .*\)$")


def for_the_app(text: str) -> str:
    text = _UNPLUGGED.sub(r"\1 is not connected; plug it in, or change the set-up", text)
    for flagged, cure in CURES.items():
        text = re.sub(flagged, cure, text)
    return text


def for_this_user(text: str) -> str:
    """For a command's own page. Whoever has typed the command can type a flag too."""
    return for_the_app(text) if APP_PORT in os.environ else text
