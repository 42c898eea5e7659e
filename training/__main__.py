"""Rebuild the learned trackers' weights from nothing, and write them into the package.

Every batch is seeded by its step, so a run that is broken off goes on from its checkpoint unchanged.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from training.calibrate import calibrate
from training.fitting import train

NETWORKS = ("midi", "audio")


def rebuild(name: str, seed: int) -> None:
    train(name, seed)
    calibrate(name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("network", nargs="?", choices=NETWORKS, help="both, side by side, if left out")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(len(NETWORKS)) as cores:
        list(
            cores.map(rebuild, [arguments.network] if arguments.network else NETWORKS, repeat(arguments.seed))
        )
