"""The corridor, the optimum, the causes of a miss and the reports, for controls beside the bank."""

import numpy as np
import pytest

import aeropass
from aeropass import Command, Leg

CONE = {"vehicle.cone_half_angle_deg": 70, "vehicle.attack_deg": 16, "guidance.law": "constant"}
EDGES = ("overshoot_deg", "undershoot_deg")
IN_PLANE = "delta_v_in_plane_m_s"


def steered(control, most=20):
    return CONE | {"vehicle.control": control, "vehicle.max_attack_deg": most}


@pytest.mark.parametrize("control", ["attack", "bank+attack"])
def test_attack_has_the_corridor_and_optimum_of_a_bank_vehicle_trimmed_at_its_limit(control):
    at_limit = CONE | {"vehicle.attack_deg": 20}
    ours, banked = (
        aeropass.corridor("mars-orbiter", overrides=o) for o in (steered(control), at_limit)
    )
    assert [ours[edge] for edge in EDGES] == pytest.approx([banked[e] for e in EDGES], abs=1e-4)
    ours, banked = (
        aeropass.optimal("mars-orbiter", overrides=o) for o in (steered(control), at_limit)
    )
    for order in ("up_down", "down_up"):
        assert ours[order][IN_PLANE] == pytest.approx(banked[order][IN_PLANE], abs=0.02)


def test_a_limit_beyond_the_most_lift_is_not_taken_for_the_most_braking():
    found = aeropass.corridor("mars-orbiter", overrides=steered("attack", 50))
    best = -found["overshoot"]["attack_deg"]
    assert 30 < best < 40
    for attack in (best - 3, best + 3, 50):
        banked = aeropass.corridor("mars-orbiter", overrides=CONE | {"vehicle.attack_deg": attack})
        assert banked["overshoot_deg"] < found["overshoot_deg"]


def test_drag_has_the_corridor_of_one_jettison_and_an_optimum_that_the_jettison_flies():
    drag = {"vehicle.control": "drag"}
    ours, skirt = (aeropass.corridor("mars-smallsat", overrides=o) for o in (drag, {}))
    assert [ours[edge] for edge in EDGES] == pytest.approx([skirt[e] for e in EDGES], abs=1e-6)
    best, flown = aeropass.optimal("mars-smallsat", overrides=drag), aeropass.fly("mars-smallsat")
    assert best["down_up"]["switch_time_s"] == pytest.approx(flown["switch_time_s"], abs=0.05)
    assert best["up_down"]["apoapsis_km"] == pytest.approx(2000, abs=0.1)
    assert best["theorem"]["sutton_graves"]["predicted_least"] is None
    assert "least area, then full" in str(best)


class TooLate:
    def step(self, measurement):
        return Command(attack_rad=-1 if measurement.time_s >= 150 else 1)


def test_a_miss_is_told_in_terms_of_the_control():
    flight = aeropass.fly("mars-orbiter", overrides=steered("attack") | {"guidance.law": TooLate})
    assert flight["miss_cause"] == "saturated"
    assert "an angle of attack of -20°, from 150 s on" in flight["miss"]


def test_a_plane_that_sideslip_left_wrong_is_put_down_to_it():
    class NoSideslip:
        def start(self, onboard):
            self.predictor = onboard.predictor()

        def step(self, measurement):
            self.predictor.observe(measurement)
            root = self.predictor.solve([Leg(attack_rad=0.3)], [Leg(attack_rad=-0.3)])
            return Command(attack_rad=0.3 - 0.6 * np.nan_to_num(root.fraction))

    settings = steered("attack") | {"guidance.law": NoSideslip, "target.inclination_deg": 46}
    cases = aeropass.campaign("mars-orbiter", runs=2, workers=1, overrides=settings)
    assert list(cases.tables["cases"]["miss_cause"]) == ["plane_sideslip"] * 2
    assert "sideslip" in str(cases)


@pytest.mark.parametrize(
    ("control", "plotted"),
    [("attack", {"attack", "sideslip"}), ("bank+attack", {"bank", "attack"}), ("drag", {"area"})],
)
def test_reports_plot_the_controls_that_are_used(control, plotted):
    overrides = steered(control) | {"vehicle.ballistic_ratio": 2}
    names = {"bank", "attack", "sideslip", "area"}
    flight = aeropass.fly("mars-orbiter", overrides=overrides)
    assert names & set(flight.figures()) == plotted
    cases = aeropass.campaign("mars-orbiter", runs=3, workers=1, overrides=overrides)
    figures = cases.figures()
    assert {name for name in names if f"{name}_envelope" in figures} == plotted
    if "attack" in plotted:
        band = figures["attack_envelope"].axes[0].lines[0].get_ydata()
        assert np.allclose(band, 16)
        assert cases["statistics"]["attack_travel_deg"]["max"] == 0
