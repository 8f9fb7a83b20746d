"""Which release of aeropass flew which cases of a campaign."""

from typing import Any

import numpy as np

from aeropass.arrays import Flags
from aeropass.errors import InputError
from aeropass.storage.folder import Folder
from aeropass.storage.manifest import MANIFEST
from aeropass.version import __version__

_RANGES_SHOWN = 6


def releases(folder: Folder | None, stored: Flags) -> list[dict[str, Any]]:
    """As it will be once this release has flown the cases that are not yet `stored`.

    A manifest holds this list from the start of its run. One that lacks it is from before the list
    was kept, and its own version flew all that is stored.
    """
    flown = {__version__: ~stored}
    if folder and folder.earlier:
        unclaimed = stored.copy()
        everything: Any = {
            "version": folder.earlier.get("version"),
            "cases": [[0, len(stored) - 1]],
        }
        try:
            for release in [*folder.earlier.get("releases", ()), everything]:
                own = flown.setdefault(str(release["version"]), np.zeros_like(stored))
                for first, last in release["cases"]:
                    own[first : last + 1] |= unclaimed[first : last + 1]
                unclaimed &= ~own
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{folder.path / MANIFEST} has been edited, at 'releases'. Restore it, or choose "
                "another --out."
            ) from None
    found: list[dict[str, Any]] = [
        {"version": version, "count": int(own.sum()), "cases": _ranges(own)}
        for version, own in flown.items()
        if own.any()
    ]
    return sorted(found, key=lambda release: release["cases"])


def release_warnings(flown: list[dict[str, Any]]) -> list[str]:
    if all(release["version"] == __version__ for release in flown):
        return []
    shares = "; ".join(f"{release['version']} flew {_in_words(release)}" for release in flown)
    return [
        f"Not every case was flown by this release: aeropass {shares}. Releases may fly a case "
        f"differently, and replays and charts over time are {__version__}'s. What an older one did "
        "not record, such as a far miss, is not counted for its cases. Run with --overwrite in "
        "place of --resume to fly them all alike."
    ]


def _ranges(chosen: Flags) -> list[list[int]]:
    """The first and last number of each unbroken run."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [[int(start), int(stop) - 1] for start, stop in edges.reshape(-1, 2)]


def _in_words(release: dict[str, Any]) -> str:
    ranges = [f"{a}" if a == b else f"{a} to {b}" for a, b in release["cases"][:_RANGES_SHOWN]]
    more = len(release["cases"]) > _RANGES_SHOWN
    noun = "case" if release["count"] == 1 else "cases"
    return f"{noun} {', '.join(ranges)}" + f" and more ({release['count']:,} in all)" * more
