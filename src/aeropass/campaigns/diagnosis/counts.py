"""A campaign's far misses, counted by cause."""

from typing import Any

import numpy as np

from aeropass.arrays import ColumnSource
from aeropass.storage.large_tables import cells

_TITLES = {
    "outside_corridor": "from outside the corridor",
    "saturated": "with the command saturated",
    "not_saturated": "with control left unused",
    "never_started": "because guidance never started",
    "jettison": "after a mistimed jettison",
    "unguided": "under a law that does not steer to the target",
    "plane_no_lift": "in inclination, having no lift",
    "plane_latitude": "in inclination, at too high a latitude",
    "plane_out_of_reach": "in inclination, with the plane out of reach",
    "plane_unguided": "in inclination, under a law that does not steer it",
    "plane_sideslip": "in inclination, steering by sideslip",
    "plane_no_reversal_left": "in inclination, with no reversal left",
    "plane_saturated": "in inclination, with the command saturated",
    "plane_turned_away": "in inclination, having turned the plane away",
    "plane_unknown": "in inclination, for no cause that was found",
}


def count_misses(cases: ColumnSource) -> list[dict[str, Any]]:
    """The commonest cause first. Rows that an earlier release flew have none."""
    causes, counted = cases.get("miss_cause", np.zeros(0)), []
    for cause in sorted({cause for cause in set(causes) if isinstance(cause, str)}):
        rows = np.flatnonzero(causes == cause)
        since, first = cases["saturated_from_s"][rows], cells(cases, ("case", "miss"), [rows[0]])
        title = _TITLES.get(cause, "for no cause that was found")
        counted.append(
            {
                "cause": cause,
                "count": len(rows),
                "first_case": first["case"][0],
                "saturated_from_s": np.median(since) if np.isfinite(since).all() else None,
                "message": f"{len(rows):,} of {len(causes):,} cases missed by far {title}. "
                f"Case {first['case'][0]}: {first['miss'][0]}",
            }
        )
    return sorted(counted, key=lambda entry: -entry["count"])
