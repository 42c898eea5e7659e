"""What the commands that work on takes share: their options, the progress bar and the list of failures."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from beatsync.errors import BeatsyncError

if TYPE_CHECKING:
    from beatsync.jobs.batch import Item

Command = TypeVar("Command", bound=Callable[..., Any])
Outcome = TypeVar("Outcome")
PATH = click.Path(path_type=Path, readable=False)


class Report(NamedTuple):
    lines: Sequence[str]
    warnings: Sequence[str]


def _channels(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, ...]:
    from beatsync.inputs.downmix import parse_channels

    return parse_channels(text) if text else ()


def take_options(command: Command) -> Command:
    options = (
        click.argument("takes", nargs=-1, required=True, type=PATH),
        click.option("--out-dir", type=PATH, metavar="DIR", help="The folder for the results."),
        click.option("--tracker", metavar="NAME", help="The tracker to use in place of the default."),
        click.option("--salience", metavar="NAME", help="The kind of evidence that the tracker weighs."),
        click.option(
            "--channels",
            metavar="LIST",
            callback=_channels,
            help="The audio or MIDI channels to hear: 1,3-4.",
        ),
        click.option(
            "--jobs",
            "-j",
            type=click.IntRange(0),
            default=1,
            metavar="N",
            help="Work on N takes at once; 0 means one for each core.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def work_through(job: Callable[["Item"], Report], items: Sequence["Item"], jobs: int) -> int:
    """Do and report the job on each take, list the failures last, and return the exit status."""
    from beatsync.jobs.batch import run_batch

    failures: dict[str, None] = {}
    failed = 0
    outcomes = run_batch(job, items, min(jobs or sys.maxsize, os.cpu_count() or 1))
    for outcome, item in zip(_with_progress(outcomes, len(items)), items, strict=True):
        if isinstance(outcome, BeatsyncError):
            failed += 1
            failures[f"{outcome}" if str(item.path) in str(outcome) else f"{item.path}: {outcome}"] = None
            continue
        for line in outcome.lines:
            print(printable(line))
        for warning in outcome.warnings:
            print("beatsync: warning:", printable(warning), file=sys.stderr)
    sys.stdout.flush()
    if failed and len(items) > 1:
        print(f"beatsync: {failed} of {len(items)} takes failed:", file=sys.stderr)
    for failure in failures:
        print("beatsync:", printable(failure), file=sys.stderr)
    return int(bool(failed))


def printable(line: str) -> str:
    """A name with control characters, or with letters that the terminal lacks, stays one line of text."""
    shown = "".join(c if c.isprintable() or c == "\t" else ascii(c)[1:-1] for c in line)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def _with_progress(outcomes: Iterable[Outcome], count: int) -> Iterable[Outcome]:
    if count == 1 or not sys.stderr.isatty():
        yield from outcomes
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        yield from bar.track(outcomes, total=count)
