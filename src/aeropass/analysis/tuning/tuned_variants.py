"""Give each variant of a comparison its own best setting, found on cases that are not scored."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from aeropass.analysis.tuning.run import SIGMA_D_TABLE, Training, at_an_end, tune_keys, tune_sigma_d
from aeropass.analysis.tuning.search import Range
from aeropass.analysis.tuning.sigma_d import SIGMA_D, has_sigma_d
from aeropass.analysis.tuning.tunable import Spans, Tunable
from aeropass.campaigns.summary import DELTA_V
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.errors import InputError
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.scenario.writing import identity
from aeropass.storage.findings import FORMAT_VERSION
from aeropass.storage.folder import Folder
from aeropass.storage.manifest import read_json

TUNING_FILE = "tuning.json"
_SIGMA_D_SPAN = (20, 170)


@dataclass(frozen=True)
class Tuner:
    """What is to be tuned of one variant."""

    tunable: Tunable
    statistic: str
    ranges: dict[str, Range]
    sigma_d_alone: bool
    most_trials: int | None
    objective: str

    @property
    def plan(self) -> str:
        """What a run that resumes must ask for again."""
        keys = [f"{key}={span.low:g}:{span.high:g}" for key, span in self.ranges.items()]
        return " ".join(
            ["tuned for", self.statistic, *[self.objective] * (self.objective != DELTA_V), *keys]
        )

    @property
    def _scenario(self) -> Any:
        return json.loads(json.dumps(identity(self.tunable.mission)))

    def kept(self, folder: Folder | None) -> dict[str, Any] | None:
        """The choice that an earlier run made and kept, so that more cases can be added to it."""
        if not folder:
            return None
        if TUNING_FILE not in folder.kept or not (folder.path / TUNING_FILE).exists():
            folder.start_afresh_if_empty()
            return None
        kept = read_json(folder.path / TUNING_FILE)
        if kept.get("scenario") != self._scenario or "tuning" not in kept:
            raise InputError(
                f"{folder.path} cannot be resumed: it was tuned for another scenario. Run it as it "
                "was started, or choose another --out."
            )
        folder.keep(TUNING_FILE, json.dumps(kept, indent=1))
        return dict(kept["tuning"])

    def search(
        self, runs: int, seed: int, dispatcher: Dispatcher, folder: Folder | None
    ) -> dict[str, Any]:
        # Another seed, so that no number of added cases reaches these; and later numbers, so that
        # a file's profiles are others too.
        numbers = runs + np.arange(runs)
        tuning = self._search(
            Training(self.statistic, (seed + 1) % 2**64, numbers, dispatcher, self.objective)
        )
        if folder:
            kept = {"format_version": FORMAT_VERSION, "scenario": self._scenario, "tuning": tuning}
            folder.keep(TUNING_FILE, json.dumps(kept, indent=1))
        return tuning

    def _search(self, training: Training) -> dict[str, Any]:
        mission, runs = self.tunable.mission, len(training.numbers)
        if not (self.ranges or self.sigma_d_alone):
            note = "It has no setting that is tuned by default, so it is flown as given."
            if mission.scenario.law not in BUILT_IN_LAWS:
                note += " Name its own with --key guidance.settings.NAME=LOW:HIGH."
            return {"values": {}, "trials": 0, "warnings": [note]}
        if self.ranges:
            choice = tune_keys(self.tunable, self.ranges, training, self.most_trials)
        else:
            choice = tune_sigma_d(mission, training)
        warnings = at_an_end(choice.values, self.ranges)
        if 0 < mission.ensemble_size < 2 * runs:
            warnings.append(
                f"The atmosphere has only {mission.ensemble_size:,} profiles, so the search met "
                "some of those that are scored."
            )
        return {
            "values": choice.values,
            "statistic": self.statistic,
            "objective": self.objective,
            "seed": training.seed,
            "first_case": runs,
            "runs": runs,
            "trials": len(choice.trials),
            "warnings": warnings,
        }


def tuners_for(
    tunables: list[Tunable],
    spans: Spans,
    statistic: str,
    most_trials: int | None,
    objective: str = DELTA_V,
) -> list[Tuner]:
    """Each gets those of the keys that reach its law, and σ_d if it has one that is not varied."""
    for key in spans:
        if key in tunables[0].varied:
            raise InputError(f"--key and --vary both name {key}. Give it to one of them.")
        if all(objections := [tunable.objection(key) for tunable in tunables]):
            raise InputError(f"--key {key} reaches no variant: it {objections[-1]}")
    tuners = []
    for tunable in tunables:
        ranges = tunable.ranges({k: span for k, span in spans.items() if not tunable.objection(k)})
        free = has_sigma_d(tunable.mission) and not {SIGMA_D, SIGMA_D_TABLE} & set(tunable.varied)
        if free and ranges and SIGMA_D not in ranges:
            ranges |= tunable.ranges({SIGMA_D: _SIGMA_D_SPAN})
        tuners.append(
            Tuner(tunable, statistic, ranges, free and not ranges, most_trials, objective)
        )
    return tuners
