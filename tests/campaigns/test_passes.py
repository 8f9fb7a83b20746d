"""The report's passes are noted as the campaign flies, and are the same as if flown again."""

import pytest
from support import assert_same_rows, write

import aeropass
from aeropass.campaigns import passes
from aeropass.simulation import simulator

QUICK = {"guidance.rate_hz": 0.1, "dispersions.entry.flight_path_angle_deg": {"uniform": [-7, -5]}}
FUSSY_LAW = """
import aeropass
class Law:
    def step(self, m):
        if m.time_s > 30 and (m.flight_path_angle_rad < -0.085).any():
            raise ValueError("too steep")
        return aeropass.Command(1.2)
"""


@pytest.mark.parametrize("law", ["oak1", "law.py:Law"])
def test_only_the_worst_cases_and_very_long_flights_are_flown_again(law, monkeypatch):
    write("law.py", FUSSY_LAW)
    again, fly_batch = [], passes.fly_batch

    def counted(mission, cases, record=False, **options):
        again.extend(cases.numbers.tolist() * record)
        return fly_batch(mission, cases, record, **options)

    def campaign():
        again.clear()
        return aeropass.campaign("lunar-return", overrides=QUICK, law=law, runs=12, workers=1)

    monkeypatch.setattr(passes, "fly_batch", counted)
    monkeypatch.setattr("aeropass.campaigns.campaign.ENVELOPE_CASES", 8)
    monkeypatch.setattr(passes, "ENVELOPE_CASES", 8)
    noted = campaign()
    late = {case["case"] for case in noted["worst_cases"] if case["case"] >= 8}
    assert sorted(again) == sorted(late)
    assert law == "oak1" or 0 < noted["outcomes"]["error"] < 12
    monkeypatch.setattr(simulator, "_MOST_WATCHED_STEPS", 10)
    assert_same_rows(campaign().tables["histories"], noted.tables["histories"])
    assert set(again) == set(noted.tables["histories"]["case"]) == {*range(8), *late}
    assert noted.tables["histories"]["case"].dtype.kind == "i"
