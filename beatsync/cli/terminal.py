"""Text that is safe to print."""

import re
import sys

INTERRUPTED = 130
"""The exit status after Ctrl-C, as shells have it."""
_UNSAFE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(text: str) -> str:
    """One line: a file's, a port's or a song's name must not move the cursor or change the colours."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def complain(message: str) -> None:
    """A refusal or a warning, after all that has been printed so far."""
    sys.stdout.flush()
    print("beatsync:", printable(message), file=sys.stderr)
