"""Sound from files that only ffmpeg can decode, such as M4A and video."""

import os
import shutil
import struct
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Samples

_AU_HEADER = struct.Struct(">4s5I")


def has_ffmpeg() -> bool:
    return shutil.which("ffmpeg") is not None


def probe(path: Path) -> tuple[int, int] | None:
    """The rate and the count of channels of the first sound stream, or None if there is none."""
    with _decoder(path, subprocess.DEVNULL) as (stream, _):
        return _read_header(stream)


def decode(path: Path, warnings: list[str], size: int) -> Iterator[Samples]:
    """Blocks of `size` frames, one row a frame. Damage that ffmpeg gets past is added to `warnings`."""
    with TemporaryFile() as complaints, _decoder(path, complaints) as (stream, status):
        has_sound = False
        if layout := _read_header(stream):
            channels = layout[1]
            while data := stream.read(4 * channels * size):
                frames = np.frombuffer(data, ">f4", len(data) // (4 * channels) * channels)
                has_sound = True
                yield frames.astype(np.float32).reshape(-1, channels)
        if status() or not has_sound:  # or else half a take would pass for the whole
            raise BeatsyncError(f"ffmpeg could not decode {path} to its end; export it as WAV")
        if complaints.seek(0, os.SEEK_END) and not warnings:
            warnings.append(f"{path} is cut off or damaged; what could be read is used")


@contextmanager
def _decoder(path: Path, errors: IO[bytes] | int) -> Iterator[tuple[IO[bytes], Callable[[], int]]]:
    """Its output, and a function that waits for its exit status."""
    # A playlist in disguise must not reach the network. Sound that starts late in a video keeps its place.
    command = ["ffmpeg", "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-i", f"file:{path}"]
    command += ["-map", "0:a:0", "-af", "aresample=first_pts=0", "-c:a", "pcm_f32be", "-f", "au", "pipe:1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process:
        assert process.stdout
        try:
            yield process.stdout, process.wait
        finally:
            process.kill()


def _read_header(stream: IO[bytes]) -> tuple[int, int] | None:
    header = stream.read(_AU_HEADER.size)
    if len(header) < _AU_HEADER.size:
        return None
    _, offset, _, _, rate, channels = _AU_HEADER.unpack(header)
    stream.read(offset - _AU_HEADER.size)
    return rate, channels
