"""The field's usual measures, through mir_eval.

Times are rising seconds, and scores run from 0 to 1. By custom the first 5 s are left out.
"""

from typing import NamedTuple

import mir_eval.beat

from beatsync.music.arrays import Floats

START_UP = 5.0


class Continuity(NamedTuple):
    """Shares of beats tracked in unbroken stretches: the longest one (c) or all of them (t).

    CML asks for the reference's level. AML allows double, half and the off-beat too.
    """

    cmlc: float = 0.0
    cmlt: float = 0.0
    amlc: float = 0.0
    amlt: float = 0.0


def f_measure(reference: Floats, estimate: Floats, skip: float = START_UP) -> float:
    """The harmonic mean of precision and recall, at 70 ms."""
    pair = _trimmed(reference, estimate, skip, fewest=1)
    return float(mir_eval.beat.f_measure(*pair)) if pair else 0.0


def cemgil(reference: Floats, estimate: Floats, skip: float = START_UP) -> float:
    """Closeness under a Gaussian of 40 ms, at the reference's level."""
    pair = _trimmed(reference, estimate, skip, fewest=1)
    return float(mir_eval.beat.cemgil(*pair)[0]) if pair else 0.0


def continuity(reference: Floats, estimate: Floats, skip: float = START_UP) -> Continuity:
    pair = _trimmed(reference, estimate, skip, fewest=2)
    return Continuity(*map(float, mir_eval.beat.continuity(*pair))) if pair else Continuity()


def _trimmed(reference: Floats, estimate: Floats, skip: float, fewest: int) -> tuple[Floats, Floats] | None:
    pair = reference[reference >= skip], estimate[estimate >= skip]
    return pair if min(map(len, pair)) >= fewest else None
