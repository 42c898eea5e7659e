"""The bars between time zero and the first downbeat."""

import math
from fractions import Fraction

from beatsync.music.metre import Metre
from beatsync.tempomap.tempo_map import SHORTEST_QUARTER, in_range

_EXACT = 0.0004


def lead_in_bars(start: float, pickup: float, metre: Metre, quarter_length: float) -> list[Metre] | None:
    """Bars that end with `pickup` quarter notes, the first of which sounds at `start` seconds.

    Whole bars near the opening tempo are best. A shorter first bar serves where those would be too fast, or
    where it keeps the very tempo. It is whole quarters long, as Ardour needs. If the bars hold nothing but
    the pickup, its first beat has to move to time zero. None means that nothing fits.
    """
    bar = float(metre.bar_quarters)
    ideal = start / quarter_length + pickup

    def lead(total: float) -> float:
        return total - pickup

    def is_exact(total: float) -> bool:
        return lead(total) >= 0 and abs(lead(total) * quarter_length - start) < _EXACT

    def fits(total: float) -> bool:
        return lead(total) > 0 and in_range(start / lead(total))

    whole_bars = [count * bar for count in range(max(int(ideal / bar) - 1, 0), int(ideal / bar) + 3)]
    short_bars = [float(quarters) for quarters in range(1, math.ceil(bar))]
    in_tempo = round(ideal / float(metre.beat_quarters)) * float(metre.beat_quarters)
    for totals in (
        [total for total in whole_bars if is_exact(total)],
        [in_tempo] if is_exact(in_tempo) and (in_tempo % bar).is_integer() else [],
        [total for total in whole_bars if fits(total)],
        [total for total in short_bars if fits(total)],
        [pickup] if start < SHORTEST_QUARTER and pickup.is_integer() else [],
    ):
        if totals:
            total = min(totals, key=lambda total: abs(math.log((lead(total) + 1e-9) / (lead(ideal) + 1e-9))))
            return _short_bar(Fraction(total % bar), metre) + [metre] * int(total // bar)
    return None


def _short_bar(quarters: Fraction, metre: Metre) -> list[Metre]:
    beats = quarters / metre.beat_quarters
    if not quarters:
        return []
    return [Metre(int(beats), metre.beat_quarters) if beats.denominator == 1 else Metre(int(quarters))]
