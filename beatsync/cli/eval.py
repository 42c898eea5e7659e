"""`beatsync eval`: compare beats with reference beats."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from beatsync.cli.batch import PATH
from beatsync.cli.terminal import complain, printable
from beatsync.errors import BeatsyncError
from beatsync.formats.beat_files import BEAT_SUFFIXES, read_beats
from beatsync.inputs.audio_file import read_audio
from beatsync.inputs.takes import AUDIO_SUFFIXES
from beatsync.jobs.finding import MAP_MARK
from beatsync.limits import LONGEST_TAKE

if TYPE_CHECKING:
    from beatsync.evaluation.report import Comparison

FORMAT_VERSION = 1


@click.command("eval")
@click.argument("reference", type=PATH)
@click.argument("estimate", type=PATH)
@click.option("--audio", type=PATH, help="The recording, or a folder of them, for the rhythmic difficulty.")
@click.option(
    "--skip",
    type=float,
    metavar="SECONDS",
    help="The start that F, Cemgil, continuity (5 s) and Harper's measures (8 s) leave out.",
)
@click.option("--json", "as_json", is_flag=True, help="Print every figure as JSON.")
def command(reference: Path, estimate: Path, audio: Path | None, skip: float | None, as_json: bool) -> int:
    """Score the beats in ESTIMATE against those in REFERENCE: two files, or two folders paired by name.

    A file may be .beats, Audacity labels, a list of seconds, or a MIDI file with a tempo map.
    """
    from beatsync.evaluation.tables import take_table

    if skip is not None and not 0 <= skip <= LONGEST_TAKE:
        raise click.UsageError(f"--skip takes seconds, from 0 to {LONGEST_TAKE:g}")
    if os.path.isdir(reference) or os.path.isdir(estimate):  # noqa: PTH112 (is_dir raises on a long name)
        return _compare_folders(reference, estimate, audio, skip, as_json)
    figures = _compare(reference, estimate, audio, skip).figures
    if figures["harper"] is None and skip is None:
        complain("warning: the take is over before some measures start; --skip 0 scores all of it")
    print(_json(**figures) if as_json else "\n".join(take_table(figures)))
    return 0


def _compare(reference: Path, estimate: Path, audio: Path | None, skip: float | None) -> "Comparison":
    from beatsync.evaluation.difficulty import rhythmic_difficulty
    from beatsync.evaluation.report import compare

    true, found = read_beats(reference), read_beats(estimate)
    difficulty = None
    if audio:
        take = read_audio(audio)
        difficulty = rhythmic_difficulty(take.blocks(), take.sample_rate, true.times)
        if difficulty is None and len(true) > 1:
            raise BeatsyncError(f"{audio} is silent at the beats of {reference}; give their recording")
    try:
        return compare(true, found, skip, difficulty)
    except BeatsyncError as error:
        raise BeatsyncError(f"{reference}: {error}") from None


def _compare_folders(
    reference: Path, estimate: Path, audio: Path | None, skip: float | None, as_json: bool
) -> int:
    from beatsync.evaluation.report import summarise
    from beatsync.evaluation.tables import folder_table

    references, estimates = _by_name(reference, BEAT_SUFFIXES), _by_name(estimate, BEAT_SUFFIXES)
    recordings = _by_name(audio, AUDIO_SUFFIXES) if audio else {}
    names = [name for name in references if name in estimates]
    if not names:
        raise BeatsyncError(f"no beat file in {estimate} is named like one in {reference}; pair them by name")
    comparisons = {}
    for name in names:
        try:
            comparisons[name] = _compare(references[name], estimates[name], recordings.get(name), skip)
        except BeatsyncError as error:
            complain(str(error))
    unpaired = {
        "no estimate": [name for name in references if name not in estimates],
        "no reference": [name for name in estimates if name not in references],
        "no recording": [name for name in names if audio and name not in recordings],
    }
    if comparisons:
        takes = {name: comparison.figures for name, comparison in comparisons.items()}
        summary = summarise(list(comparisons.values()))
        if as_json:
            print(_json(takes=takes, summary=summary, unscored=[n for n in references if n not in takes]))
        else:
            print("\n".join(folder_table({printable(n): take for n, take in takes.items()}, summary)))
    for lack, lacking in unpaired.items():
        if lacking:
            complain(
                f"warning: {lack} for {len(lacking)}: {', '.join(lacking[:3])}{', ...' * (len(lacking) > 3)}"
            )
    return int(len(comparisons) < len(names))


def _by_name(folder: Path, suffixes: Sequence[str]) -> dict[str, Path]:
    """Files by their path less the suffix. Of namesakes the earlier suffix wins, and a map over its take."""
    if not os.path.isdir(folder):  # noqa: PTH112
        raise BeatsyncError(f"{folder} is not a folder; give only files, or only folders")
    files = [
        path.relative_to(folder)
        for path in folder.rglob("*")
        if path.suffix.lower() in suffixes and path.is_file()
    ]
    found: dict[str, Path] = {}
    for path in sorted(
        files, key=lambda p: (suffixes.index(p.suffix.lower()), not p.stem.endswith(MAP_MARK))
    ):
        if not any(part.startswith(".") for part in path.parts):
            found.setdefault(path.with_suffix("").as_posix().removesuffix(MAP_MARK), folder / path)
    return dict(sorted(found.items()))


def _json(**fields: object) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **fields}, indent=2)
