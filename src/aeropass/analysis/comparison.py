"""Variants of a scenario on the same cases, each against the first."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aeropass.analysis.tuning.tuned_variants import Tuner
from aeropass.analysis.variants import Variant
from aeropass.arrays import ColumnSource
from aeropass.campaigns import statistics
from aeropass.campaigns.campaign import run_campaign
from aeropass.campaigns.summary import intended_outcome, quantities
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.storage.files_read import files_read
from aeropass.storage.findings import VARIANT_FOLDER, Findings, about
from aeropass.storage.folder import Folder, claim
from aeropass.storage.large_tables import stacked


def paired_differences(
    cases: ColumnSource, baseline: ColumnSource, lateral: bool, has_target: bool = True
) -> dict[str, Any]:
    """Case by case, over those that both captured or both stopped; the others are counted."""
    intended = intended_outcome(has_target)
    ours, theirs = (table["outcome"] == intended for table in (cases, baseline))
    both = ours & theirs
    first, second = (quantities(table, lateral, has_target) for table in (cases, baseline))
    sources = {name: (first, second) for name in first if name in second}
    if not has_target:
        sources["end_range_km"] = cases, baseline
    differences = {}
    for name, tables in sources.items():
        values, others = (table[name] for table in tables)
        paired = both & np.isfinite(values + others)
        change = values[paired] - others[paired]
        differences[name] = statistics.mean(change) | {
            "share_lower": (change < 0).mean() if len(change) else None
        }
    return {
        "pairs": int(both.sum()),
        f"{intended}_only_here": int((ours & ~theirs).sum()),
        f"{intended}_only_in_baseline": int((theirs & ~ours).sum()),
        "differences": differences,
    }


def run_comparison(
    variants: list[Variant],
    runs: int,
    seed: int,
    dispatcher: Dispatcher,
    folder: Folder | None,
    tuners: Sequence[Tuner] = (),
) -> Findings:
    if folder:
        plans = [*dict.fromkeys(tuner.plan for tuner in tuners), *(v.label for v in variants)]
        folder.begin("compare", None, seed=seed, runs=runs, vary=plans)
    entries, tables = [], []
    for number, variant in enumerate(variants, 1):
        out = folder.path / VARIANT_FOLDER.format(number) if folder else None
        with claim(out, overwrite=False, resume=bool(folder)) as own:
            mission, tuned = variant.mission, {}
            if tuners:
                mission, tuned["tuning"] = tuners[number - 1].tuned(runs, seed, dispatcher, out)
            findings = run_campaign(mission, runs, seed, dispatcher, own, variant.label)
            if own:
                own.store(findings)
        cases = findings.tables["cases"]
        tables.append(cases)
        aims = variant.mission.target.inclination is not None, variant.mission.has_target
        against = paired_differences(cases, tables[0], *aims) if number > 1 else None
        entries.append(
            {
                "label": variant.label,
                "values": variant.values,
                **tuned,
                **findings.summary,
                "against_first": against,
            }
        )
    known = about("compare", variants[0].mission, seed)
    if files := files_read(*(variant.mission for variant in variants)):
        known["scenario"]["files"] = files
    cases = stacked(tables, "variant", folder.path if folder else None)
    return Findings(known, {"runs": runs, "variants": entries}, {"cases": cases})
