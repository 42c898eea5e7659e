"""The corpus: its index, its reference beats, and the part of `train` that is set aside."""

import csv
import os
import pickle
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from beatsync.music.arrays import Floats, Ints

WORK = Path(__file__).parent / "work"
"""Caches and checkpoints."""
EARLY = 0.1
"""A note this share of a beat before a cut belongs to what follows it."""
Made = TypeVar("Made")


@dataclass(frozen=True)
class Labelled:
    """What is known of the beat in a performance or a recording."""

    beats: Floats
    positions: Ints
    """Each beat's place in its bar, or 0 where unknown."""
    compound: bool | None

    @cached_property
    def period(self) -> float:
        return float(np.median(np.diff(self.beats)))

    def of_beats(self, chosen: Ints, positions: Ints) -> Self:
        """Made of the beats with these numbers, one after the other, at these places in their bars."""
        raise NotImplementedError


@dataclass(frozen=True)
class Item:
    set_name: str
    name: str
    piece: str
    split: str
    """`fit` and `held` together are the corpus's `train`; the other is `test`."""
    signature: str
    genre: str
    source: str
    beats_per_bar: int
    path: Path

    @property
    def compound(self) -> bool | None:
        """Whether the beat divides in three, or None where the index does not say."""
        signatures = [word.split("/") for word in self.signature.split(",") if word]
        if not signatures:
            return False if self.set_name == "midi/pop" else None
        if self.source == "rwc":  # its signatures only count the beats
            return None
        least = 4 if self.set_name == "midi/asap" else 8  # the other sets count 6/4 in six
        kinds = {int(top) > 3 and int(top) % 3 == 0 and int(unit) >= least for top, unit in signatures}
        return kinds.pop() if len(kinds) == 1 else None

    def reference(self) -> tuple[Floats, Ints]:
        """Beat times, and places in the bar with 0 for unknown."""
        rows = [line.split() for line in self.path.with_suffix(".beats").read_text().splitlines()]
        return np.array([float(row[0]) for row in rows]), np.array([int([*row, 0][1]) for row in rows])


def items(set_name: str, *splits: str) -> list[Item]:
    shared = os.environ.get("BEATSYNC_SHARED")
    if not shared:
        raise SystemExit("set BEATSYNC_SHARED to the folder that holds corpus/")
    folder = Path(shared, "corpus", set_name)
    found = []
    with (folder / "index.tsv").open() as index:
        for row in csv.DictReader(index, delimiter="\t"):
            piece = row.get("piece", row["id"])
            split = "test" if row["split"] == "test" else "held" if _is_held(piece) else "fit"
            path = folder / (row["id"] + (".mid" if set_name.startswith("midi/") else ".ogg"))
            words = (row.get(column, "") for column in ("time_signature", "genre", "source"))
            found.append(Item(set_name, row["id"], piece, split, *words, int(row["beats_per_bar"]), path))
    return [item for item in found if item.split in splits]


def parts_of(split: str) -> tuple[str, ...]:
    return ("fit", "held") if split == "train" else (split,)


def kept(set_name: str, split: str, make: Callable[[], Iterable[Made]]) -> list[Made]:
    """What `make` gives, worked out once and then read from a cache of our own."""
    path = WORK / f"{set_name.replace('/', '-')}-{split}.pickle"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(list(make())))
    return pickle.loads(path.read_bytes())


def _is_held(piece: str) -> bool:
    """A tenth of the pieces, with all their performances in every set. Mozart has too few to draw lots."""
    if piece.startswith("mozart"):
        return piece == "mozart-kv332"
    return zlib.crc32(piece.encode()) % 10 == 0
