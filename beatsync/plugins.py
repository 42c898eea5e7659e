"""Finding trackers, outputs and writers by name. Built-in ones and strangers' use the same entry points."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from beatsync.errors import BeatsyncError


@cache
def _entries(kind: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"beatsync.{kind}s")}


def plugin_names(kind: str) -> list[str]:
    """The installed names of a kind, such as "tracker". Imports none of them."""
    return sorted(_entries(kind))


def load_plugin(kind: str, name: str) -> object:
    entry = _entries(kind).get(name)
    if entry is None:
        raise BeatsyncError(f"there is no {kind} named {name!r}; choose from {', '.join(plugin_names(kind))}")
    try:
        return entry.load()
    except Exception as error:
        package = entry.dist.name if entry.dist else entry.module
        raise BeatsyncError(
            f"the {kind} {name!r} does not load ({error!r}); update or remove the package {package}"
        ) from error
