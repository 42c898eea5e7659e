"""The default trackers on the test split, beside the peers: `python -m benchmarks.accuracy [WORD...]`.

The corpus's own scorer runs the `beatsync` command, and checks that live tracking is causal. The words
choose rows, as in `mozart --live`. Exits with 1 if a figure is under its floor.
"""

import subprocess
import sys

from benchmarks.corpus import shared_folder

FLOORS = {
    "midi/mozart": "F>=0.90 down>=0.65",
    "midi/mozart --hint": "F>=0.80",
    "midi/asap": "F>=0.75 down>=0.48",
    "midi/pop": "F>=0.95 down>=0.75",
    "midi/drums": "F>=0.86 down>=0.65",
    "midi/mozart --live": "F>=0.75",
    "midi/mozart --live --hint": "F>=0.85 down>=0.60",
    "midi/asap --live --hint": "F>=0.63",
    "midi/pop midi/drums --live --hint": "F>=0.94 down>=0.70",
    "midi/mozart --live -- --follow steady": "F>=0.62",
    "midi/pop --live -- --follow steady": "F>=0.86",
    "audio/gtzan": "F>=0.85 down>=0.62",
    "audio/gtzan --live": "F>=0.83 down>=0.48",
    "audio/drift --live": "F>=0.85",
    "audio/mdb_mix audio/mdb_drums --live": "F>=0.85 strong>=0.80",
    "audio/spcup audio/fof --live": "F>=0.74",
}


def main(words: list[str]) -> int:
    failed = False
    for row, floors in FLOORS.items():
        if all(word in row for word in words):
            print(f"\n{row}", flush=True)
            needs = [f"--need={floor}" for floor in floors.split()]
            command = [sys.executable, shared_folder() / "judge", *needs, *row.split()]
            failed |= subprocess.run(command, check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
