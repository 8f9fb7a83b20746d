"""Run a campaign: fly the cases that are missing, keep each batch, and sum them up."""

import numpy as np

from aeropass.arrays import Flags
from aeropass.campaigns.drivers import drivers
from aeropass.campaigns.passes import ENVELOPE_CASES, report_passes
from aeropass.campaigns.summary import summarise
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.errors import InputError, RunError
from aeropass.scenario.mission import Mission
from aeropass.storage.case_rows import CaseRows, case_rows
from aeropass.storage.findings import Findings, about
from aeropass.storage.folder import Folder
from aeropass.storage.releases import release_warnings, releases


def run_campaign(
    mission: Mission,
    runs: int,
    seed: int,
    dispatcher: Dispatcher,
    folder: Folder | None,
    label: str = "Flying",
    passes: bool = False,
) -> Findings:
    """`passes` adds the table `histories`, for the report."""
    watched, seen = ENVELOPE_CASES * passes, []
    scratch = folder.path if folder else None
    with case_rows(scratch, runs) as rows:
        stored = _stored(rows, runs, folder)
        flown_by = releases(folder, stored)
        if folder:
            folder.begin("campaign", mission, seed=seed, runs=runs, releases=flown_by)
        try:
            for flown in dispatcher.batches(mission, seed, np.flatnonzero(~stored), label, watched):
                rows.add(flown.results)
                if flown.histories:
                    seen.append(flown.histories)
            cases = rows.table(runs, scratch)
        except RunError as error:
            if not folder:
                raise
            raise RunError(
                f"{error} Finished batches are kept: add --resume to go on in {folder.path}."
            ) from None
    known = about("campaign", mission, seed)
    summary = summarise(cases, known["scenario"]) | drivers(cases, mission)
    summary["releases"] = flown_by
    summary["warnings"] += release_warnings(flown_by)
    if 0 < mission.ensemble_size < runs:
        summary["warnings"].append(
            f"The atmosphere has {mission.ensemble_size:,} profiles for {runs:,} cases, so they "
            "repeat, and the tails are narrower than they should be."
        )
    findings = Findings(known, summary, {"cases": cases})
    if passes:
        findings.tables["histories"] = report_passes(mission, findings, seen)
    return findings


def _stored(rows: CaseRows, runs: int, folder: Folder | None) -> Flags:
    """Which of the cases an earlier run has left in the folder."""
    stored = np.zeros(runs, bool)
    if folder and folder.earlier and len(numbers := rows.stored_numbers()):
        if numbers[-1] >= runs:
            raise InputError(
                f"{folder.path} holds cases up to number {numbers[-1]}, so --runs {runs} would "
                "drop some. Raise it, or leave it out."
            )
        stored[numbers] = True
    return stored
