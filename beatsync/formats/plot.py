"""A picture of a take's tempo, its bars and its doubtful passages."""

import warnings

import numpy as np

from beatsync.formats.midi_tracks import one_line
from beatsync.formats.saving import replacing
from beatsync.formats.text import format_time
from beatsync.inputs.opening import FilePath
from beatsync.music.beats import Beats
from beatsync.tempomap.doubts import find_doubts
from beatsync.tempomap.layout import lay_out
from beatsync.tempomap.tempo_map import TempoMap

_INK, _FAINT, _TEMPO, _DOUBT = "#30343b", "#dfe2e7", "#1f6fb5", "#f2a93b"
_WIDE_FONTS = ("Arial Unicode MS", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Noto Sans CJK JP")
"""For names in scripts that matplotlib's own font lacks."""
_MOST_BAR_LINES, _MOST_BAR_NUMBERS = 200, 24


def write_plot(
    path: FilePath, beats: Beats | TempoMap, title: str = "", reference: Beats | None = None
) -> None:
    """Draw the tempo in the format that the suffix names, with that of `reference` behind it."""
    from matplotlib.figure import Figure
    from matplotlib.font_manager import fontManager
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    tempo_map = beats if isinstance(beats, TempoMap) else lay_out(beats)
    times = tempo_map.written.times[tempo_map.played[0] :]
    figure = Figure(figsize=(12, 4.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    if reference is not None and len(reference) > 1:
        tempi = 60 / np.diff(reference.times)
        axes.stairs(tempi, reference.times, baseline=None, color="#aab1bb", linewidth=3.5, label="as played")
    tempi = 60 / np.diff(times)
    axes.stairs(tempi, times, baseline=None, color=_TEMPO, linewidth=1.5, label="tempo map", zorder=3)
    for index, doubt in enumerate(find_doubts(tempo_map)):
        label = None if index else "worth checking"
        axes.axvspan(doubt.start, doubt.end, color=_DOUBT, alpha=0.25, linewidth=0, label=label)

    lines = tempo_map.seconds_at([bar.quarter for bar in tempo_map.bars])
    across = axes.get_xaxis_transform()
    shown = lines[:: _power_of_two(len(lines) / _MOST_BAR_LINES)]
    axes.vlines(shown, 0, 1, transform=across, color=_FAINT, linewidth=0.7, zorder=0)
    for index, (quarter, metre) in enumerate(tempo_map.metre_changes[:_MOST_BAR_NUMBERS]):
        place = float(tempo_map.seconds_at(quarter)), 0.02 + 0.045 * (index % 2)
        axes.text(*place, f" {metre}", transform=across, color=_INK, fontsize=8)
    step = _power_of_two(len(lines) / _MOST_BAR_NUMBERS)
    top = axes.secondary_xaxis("top")
    numbered = np.arange(0, len(lines), step)
    numbered = numbered[np.diff(lines[numbered], append=np.inf) > times[-1] / 50]
    top.set_xticks(lines[numbered], [str(index + 1) for index in numbered])
    top.set_xlabel("bar")

    low, high = axes.get_ylim()
    margin = max(0.08 * (high - low), 5 - (high - low) / 2)
    axes.set(xlim=(0, times[-1]), ylim=(max(low - margin, 0), high + margin), xlabel="time", ylabel="BPM")
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 3, 6, 10], integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(seconds).removesuffix(".0")))
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)]
    axes.set_title(one_line(title), loc="left", color=_INK, parse_math=False, family=fonts)
    figure.legend(loc="outside lower right", ncols=3, frameon=False)
    with replacing(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(temporary)


def _power_of_two(least: float) -> int:
    return 1 << max(int(np.ceil(np.log2(least))), 0)
