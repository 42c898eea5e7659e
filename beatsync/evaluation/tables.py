"""The figures of a report, laid out as lines of text."""

from collections.abc import Mapping, Sequence

from beatsync.evaluation.report import GOTO_LEVELS, Figures

_LEVEL_NAMES = dict(zip(GOTO_LEVELS, ("Beats", "Half notes", "Bars"), strict=True))
_USUAL = {
    "f_measure": "F-measure",
    "downbeat_f_measure": "Downbeat F-measure",
    "cemgil": "Cemgil",
    "cmlc": "CMLc",
    "cmlt": "CMLt",
    "amlc": "AMLc",
    "amlt": "AMLt",
}


def take_table(take: Figures) -> list[str]:
    level = "other" if take["level"] is None else f"{take['level']:g}"
    counts = ["Beats", f"{take['estimated_beats']}, against {take['reference_beats']} in the reference"]
    rows = [counts, *_shared_rows(take, "Dixon"), ["Metrical level", level]]
    goto = [["Goto", "Verdict", "Longest correct period", "Mean", "Deviation", "Maximum", "Tempo", "Phase"]]
    goto += [[_LEVEL_NAMES[name], *_goto_cells(figures)] for name, figures in take["goto"].items() if figures]
    return [*_aligned(rows), "", *_aligned(goto)]


def folder_table(takes: Mapping[str, Figures], summary: Figures) -> list[str]:
    columns = {
        "f_measure": "F",
        "downbeat_f_measure": "Down",
        "cmlt": "CMLt",
        "amlt": "AMLt",
        "dixon": "Dixon",
    }
    if summary["difficulty"] is not None:
        columns["difficulty"] = "Difficulty"
    rows = [["Take", *columns.values(), "Level", "Goto"]]
    for name, take in takes.items():
        right = [_LEVEL_NAMES[level] for level, found in take["goto"].items() if found and found["correct"]]
        scores = [_number(take[column]) for column in columns]
        rows.append([name, *scores, _number(take["level"], "g"), ", ".join(right).lower() or "-"])
    totals = [["Takes", str(summary["takes"])], *_shared_rows(summary, "Dixon, at the reference's level")]
    totals.append(["Takes at the reference's level", f"{summary['at_level']:.1%}"])
    for level, found in summary["goto"].items():
        if found:
            lock = "" if found["start"] is None else f", locked in {found['start']:.1f} s"
            verdicts = f"{found['correct']} of {found['measured']} right{lock}"
            totals.append([f"Goto, {_LEVEL_NAMES[level].lower()}", verdicts])
    return [*_aligned(rows), "", *_aligned(totals)]


def _shared_rows(figures: Figures, dixon_label: str) -> list[list[str]]:
    rows = [[label, _number(figures[name])] for name, label in _USUAL.items()]
    harper = figures["harper"] or {}
    rows.append(["Harper match rate", _number(harper.get("match_rate"), ".1%")])
    rows.append(["Harper misprediction rate", _number(harper.get("misprediction_rate"), ".1%")])
    if harper.get("error") is not None:
        error, deviation = 1000 * harper["error"], 1000 * harper["error_deviation"]
        rows.append(["Harper timing error", f"{error:.1f} ms, deviation {deviation:.1f} ms"])
    if figures["difficulty"] is not None:
        rows.append(["Rhythmic difficulty", _number(figures["difficulty"])])
    return [*rows, [dixon_label, _number(figures["dixon"])]]


def _goto_cells(figures: Figures) -> list[str]:
    verdict = "right" if figures["correct"] else "wrong"
    if figures["start"] is None:
        return [verdict, "none", *"-----"]
    end = "the end" if figures["to_end"] else f"{figures['end']:.2f} s"
    errors = [_number(figures[name]) for name in ("mean", "deviation", "maximum")]
    phase = "opposite" if figures["off_phase"] else "same"
    return [verdict, f"{figures['start']:.2f} s to {end}", *errors, figures["tempo"], phase]


def _number(value: float | None, style: str = ".3f") -> str:
    return "-" if value is None else format(value, style)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
