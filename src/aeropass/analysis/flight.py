"""One flight, with its history."""

import logging
from typing import Any

from aeropass.arrays import Columns, plain
from aeropass.campaigns.loop import fly_batch
from aeropass.scenario.mission import Mission
from aeropass.storage.findings import Findings, about


def row_of(table: Columns, row: int) -> dict[str, Any]:
    return {name: plain(values[row]) for name, values in table.items()}


def run_flight(mission: Mission, case: int | None, seed: int) -> Findings:
    cases = mission.one_case(seed, case)
    flown = fly_batch(mission, cases, record=True)
    for notice in flown.notices:
        logging.getLogger("aeropass").warning(notice)
    del flown.histories["case"]
    return Findings(
        about("fly", mission, None if case is None else seed, cases),
        row_of(flown.results, 0),
        {"trajectory": flown.histories},
    )
