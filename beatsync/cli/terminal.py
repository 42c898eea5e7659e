"""Text that is safe to print."""

import re


def printable(text: str) -> str:
    """A port's or a song's name must not move the cursor or change the terminal's colours."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)
