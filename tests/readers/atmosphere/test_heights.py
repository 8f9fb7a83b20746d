"""Heights above the areoid, the ground or a sphere, and radii."""

import numpy as np
import pytest
from air_files import HEIGHTS, assert_is_the_air, density, read, rows
from support import refusal

EQUATOR, POLE = 3396.19, 3376.2


def ellipsoid(latitude_deg):
    angle = np.radians(latitude_deg)
    return EQUATOR * POLE / np.hypot(POLE * np.cos(angle), EQUATOR * np.sin(angle))


def table(header, surface, form="{h:g} {rho:.5e} {r:.3f}"):
    body = (form.format(h=h, m=1e3 * h, rho=density(h), r=surface + h) for h in HEIGHTS)
    return "\n".join([header, *body])


GRAM = "Var_X DENSAV Radius"
AT_THE_EQUATOR, AT_80_NORTH = table(GRAM, EQUATOR - 0.66), table(GRAM, ellipsoid(80) + 1.87)
SUITE = "Height_km Density_kgm3 TotalRadius_km Latitude_deg"
AREOID = "HgtMOLA Denkgm3\n" + rows("{h:g} {rho:.5e}")
SPHERE = (
    "### Latitude 60.0S.\n### Column 1 is altitude above mean Mars radius (m)\n"
    "### Column 2 is Density (kg/m3)\n" + rows("{m:g} {rho:.5e}")
)


@pytest.mark.parametrize(
    ("text", "keys", "lift_km", "notice"),
    [
        (AT_THE_EQUATOR, {}, -0.66, "-0.66 km"),
        (AT_80_NORTH, {"entry_latitude_deg": 80}, 1.87, "+1.87 km"),
        (AT_80_NORTH, {"latitude_deg": 80}, 1.87, None),
        (AT_80_NORTH, {}, 0, "atmosphere.latitude_deg"),
        (AT_THE_EQUATOR, {"entry_latitude_deg": 45}, 0, "atmosphere.latitude_deg"),
        (AT_THE_EQUATOR, {"altitude_offset_km": 0}, 0, None),
        (table(GRAM, EQUATOR - 0.66, "{m:g} {rho:.5e} {r:.3f}"), {}, -0.66, "-0.66 km"),
        (table(SUITE, ellipsoid(80) + 1.87, "{h:g} {rho:.5e} {r:.3f} 80"), {}, 1.87, None),
        (table(SUITE, 2575.5, "{h:g} {rho:.5e} {r:.3f} 22"), {"body": "titan"}, 0, None),
        (
            table(GRAM + " Rref", 24e3, "{m:g}7 {rho:.5e} {r:.3f} 24e3"),
            {"body": "neptune"},
            0,
            None,
        ),
        (table("radius (km), rho (kg/m3)", EQUATOR, "{r:.3f}, {rho:.5e}"), {}, 0, "of entry, 0°"),
        (AREOID, {}, 0, "atmosphere.altitude_offset_km"),
        (AREOID, {"altitude_offset_km": 1.87}, 1.87, None),
        (AREOID.replace("MOLA", "SFCM"), {}, 0, "above the ground"),
        (AREOID.replace("MOLA", "ELPS"), {}, 0, None),
        ("# Heights above the areoid\n" + AREOID.replace("MOLA", "km"), {}, 0, "the areoid"),
        (SPHERE, {}, 3396 - ellipsoid(60), None),
    ],
    ids=range(17),
)
def test_heights_end_above_the_ellipsoid_or_a_notice_says_why_not(text, keys, lift_km, notice):
    (run,), reading = read(text, **keys)
    assert run.mean.altitude[0] == pytest.approx(1e3 * lift_km, abs=2)
    assert_is_the_air(run.mean, lift_km=lift_km)
    assert notice in " ".join(reading.notices) if notice else not reading.notices


def test_radii_of_another_body_are_refused():
    text = table("radius (km), rho (kg/m3)", EQUATOR, "{r:.3f}, {rho:.5e}")
    assert "planet.name" in refusal(read, text, body="earth")
