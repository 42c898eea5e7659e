"""The formats other than MIDI, read back by parsers of the tests' own."""

import json
import re
import zipfile
from base64 import b64decode
from io import BytesIO

import mido
import numpy as np
import pytest
import soundfile
from lxml import etree

from beatsync.formats.beat_files import read_beats
from beatsync.jobs.map import map_take
from tests.takes import clicks, distance, note, played_beats, save_messages

BEATS = played_beats(["4/4", "4/4", "6/8", "6/8"], start=1.6, pickup=1)
NAME = """=Соната "1" <l'été> & `2`\x07"""
SYSEX = mido.Message("sysex", data=(1, 2))


@pytest.fixture
def written(tmp_path):
    """Write a MIDI take, at 2 s in the project, with a recording that starts before the project does."""
    extras = [
        (0, mido.MetaMessage("track_name", name=NAME)),
        (0, SYSEX),
        (0, mido.Message("program_change", program=3)),
        (2, mido.MetaMessage("marker", text="<Verse>\n1")),
        (2.5, mido.Message("control_change", control=64, value=127)),
        (2.6, mido.Message("pitchwheel", pitch=0)),
    ]
    take = save_messages(tmp_path / "=日本 it's.mid", extras + [m for t in BEATS.times for m in note(t, 60)])
    soundfile.write(tmp_path / "голос 1.flac", np.stack([clicks([4], 8000, 6)] * 2, axis=1), 8000)

    def write(suffix):
        path = tmp_path / "out" / f"map{suffix}"
        map_take(take, path, beats=BEATS, offset=2, others=[(tmp_path / "голос 1.flac", -2.5)])
        return path

    return write


@pytest.mark.parametrize("suffix", [".beats", ".txt", ".csv", ".json"])
def test_text_formats_read_back(written, suffix):
    beats = read_beats(written(suffix))
    assert beats.times == pytest.approx(BEATS.times + 2, abs=0.001)
    assert list(beats.positions) == list(BEATS.positions)
    assert suffix in (".beats", ".txt") or beats.metres == BEATS.metres


def test_json_holds_the_map_and_the_name(written):
    document = json.loads(written(".json").read_text(encoding="utf-8"))
    assert (document["version"], document["name"]) == (1, "=日本 it's")
    assert [each["metre"] for each in document["metres"]] == ["4/4", "6/8"]
    assert document["metres"][1]["time"] == pytest.approx(BEATS.downbeats[2] + 2, abs=0.001)


def test_reaper(written):
    path = written(".rpp")
    text = path.read_text(encoding="utf-8")
    rows = [
        [t[1:-1] if t[0] in "\"'`" else t for t in re.findall(r"""\"[^"]*"|'[^']*'|`[^`]*`|\S+""", line)]
        for line in text.splitlines()
    ]
    assert sum(row[0][0] == "<" for row in rows) == rows.count([">"])

    def fields(key):
        return [row[1:] for row in rows if row[0] == key]

    seconds, bpm = np.array([point[:2] for point in fields("PT")] + [[99, 0]], dtype=float).T
    quarters = np.concatenate([[0], np.cumsum(np.diff(seconds) * bpm[:-1] / 60)])
    assert [divmod(int(point[3]), 65536) for point in fields("PT") if len(point) > 3] == [(4, 4), (8, 6)]
    events = [row for row in rows if row[0] in ("E", "<X")]
    ticks = np.cumsum([int(row[1]) for row in events])[[row[2] == "90" for row in events]]
    assert np.interp(ticks / 960, quarters, seconds) == pytest.approx(BEATS.times + 2, abs=0.001)
    assert not (ticks % 480).any()
    assert b64decode(rows[rows.index(events[1]) + 1][0]) == SYSEX.bin()

    assert (path.parent / fields("FILE")[0][0]).exists()
    assert [float(fields(key)[0][0]) for key in ("POSITION", "SOFFS", "LENGTH", "BEAT")] == [0, 0.5, 5.5, 0]
    assert fields("NAME")[-1] == ["""=Соната "1" <l'été> & '2'"""]
    assert (float(fields("MARKER")[0][1]), fields("MARKER")[0][2]) == (pytest.approx(4), "<Verse> 1")


def test_dawproject(written):
    with zipfile.ZipFile(written(".dawproject")) as archive:
        root = etree.fromstring(archive.read("project.xml"))
        sound, rate = soundfile.read(BytesIO(archive.read(root.find(".//File").get("path"))))
    assert sound[:, 1] == pytest.approx(clicks([4], rate, 6), abs=1e-4)
    clip = root.find(".//Audio/..")
    assert [float(clip.get(key)) for key in ("time", "playStart", "duration")] == [0, 0.5, 5.5]
    assert (clip.getparent().get("timeUnit"), clip.get("contentTimeUnit")) == ("seconds", "seconds")

    points = [(point.get("time"), point.get("value")) for point in root.find(".//TempoAutomation")[1:]]
    quarters, bpm = np.array([*points, (999, 0)], dtype=float).T
    seconds = np.concatenate([[0], np.cumsum(np.diff(quarters) * 60 / bpm[:-1])])
    starts = np.array([float(each.get("time")) for each in root.iter("Note")])
    ends = starts + [float(each.get("duration")) for each in root.iter("Note")]
    assert np.interp(starts, quarters, seconds) == pytest.approx(BEATS.times + 2, abs=0.001)
    assert np.interp(ends, quarters, seconds) == pytest.approx(BEATS.times + 2.1, abs=0.001)
    assert distance(starts, np.arange(0, 99, 0.5)) < 0.002
    pedal = root.find(".//Target[@controller='64']").getnext()
    assert np.interp(float(pedal.get("time")), quarters, seconds) == pytest.approx(4.5)
    assert [each.get("numerator") for each in root.iter("TimeSignaturePoint")] == ["4", "6"]
    assert [each.get("name") for each in root.iter("Track")] == ["голос 1", NAME[:-1], "Master"]


def test_dawproject_is_valid(shared, written):
    with zipfile.ZipFile(written(".dawproject")) as archive:
        for name, schema in (("project.xml", "Project.xsd"), ("metadata.xml", "MetaData.xsd")):
            validator = etree.XMLSchema(file=shared / "formats/dawproject" / schema)
            validator.assertValid(etree.fromstring(archive.read(name)))
