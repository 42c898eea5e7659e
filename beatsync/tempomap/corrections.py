"""Facts that the user states about a take, in the order given."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from beatsync.errors import BeatsyncError
from beatsync.music.constraints import Constraints
from beatsync.music.metre import Metre

PINS = ("beat-at", "downbeat-at", "no-beat-at")
LIMITS = ("start", "end")
FACTORS = {"double": 2.0, "half": 0.5}
KINDS = ("tempo", "meter", *PINS, *FACTORS, *LIMITS)
_SAME_PLACE = 0.07


@dataclass(frozen=True)
class Correction:
    """One of `KINDS`, named as its flag is. Times are seconds in the take.

    Pins and limits lie at `time`. The others hold from `time` until `end`; a tempo or a metre with neither
    describes the opening.
    """

    kind: str
    time: float = 0.0
    end: float = math.inf
    tempo: float | None = None
    metre: Metre | int | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise BeatsyncError(f"{self.kind[:40]!r} is no correction; choose from {', '.join(KINDS)}")
        if (self.kind == "tempo") == (self.tempo is None) or (self.kind == "meter") == (self.metre is None):
            raise BeatsyncError("a tempo goes with the kind 'tempo' and a metre with 'meter', and no other")
        if not 0 <= self.time < self.end:
            raise BeatsyncError(f"{self.kind}: a time is 0 or more, and a passage ends after it starts")
        Constraints(self.tempo)  # refuses a tempo out of range

    @property
    def is_whole_take(self) -> bool:
        return self.time == 0 and self.end == math.inf

    def replaces(self, earlier: "Correction") -> bool:
        if self.kind in LIMITS:
            return earlier.kind == self.kind
        same_place = abs(self.time - earlier.time) <= _SAME_PLACE
        if self.kind in PINS:
            return same_place and earlier.kind in PINS
        same_kind = earlier.kind == self.kind or {earlier.kind, self.kind} == set(FACTORS)
        return same_place and same_kind and math.isclose(self.end, earlier.end, abs_tol=_SAME_PLACE)


def merged(earlier: Iterable[Correction], later: Iterable[Correction]) -> tuple[Correction, ...]:
    """Both, with the later word standing where two speak of one thing. Half undoes double."""
    kept = list(earlier)
    for correction in later:
        if correction not in kept:
            replaced = [old for old in kept if correction.replaces(old)]
            kept = [old for old in kept if old not in replaced]
            if not (correction.kind in FACTORS and any(old.kind != correction.kind for old in replaced)):
                kept.append(correction)
    return tuple(kept)
