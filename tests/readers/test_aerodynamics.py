"""Aerodynamic databases: moments beside forces, body axes, and tables over angle of attack."""

import math
from pathlib import Path

import numpy as np
import pytest
from air_files import LAYOUTS
from support import TOTAL, refusal, write

import aeropass
from aeropass.readers.aerodynamics.reader import read_aerodynamics, trim_of


def trim(text, attack_deg=None):
    attack = None if attack_deg is None else math.radians(attack_deg)
    table, reading = read_aerodynamics(Path("aero.csv"), text.encode(), attack)
    return trim_of(table, attack, reading), reading


def plate(form, angles=(0, 10, 20, 30), machs=(5, 30)):
    """A Newtonian flat plate, face on at 0°: its force is all axial, 2 cos²α."""
    lines = []
    for mach in machs:
        for degrees in angles:
            a = math.radians(degrees)
            ca = 2 * math.cos(a) ** 2
            known = {"ca": ca, "cd": ca * math.cos(a), "cl": -ca * math.sin(a)}
            lines.append(form.format(mach=mach, deg=degrees, rad=a, back=180 - degrees, **known))
    return "\n".join(lines) + "\n"


SWEEP = "alpha CA CN\n" + plate("{deg} {ca} 0.0", machs=[5])
PLATES = {
    "body axes": ("Mach,alpha (deg),CA,CN\n" + plate("{mach},{deg},{ca},0"), 20),
    "wind axes": ("AoA,M,C_L,C_D\n" + plate("{deg},{mach},{cl},{cd}"), 20),
    "radians": ("Mach,α [rad],C_A,C_N\n" + plate("{mach},{rad},{ca},0"), 20),
    "negative angles": ("Mach,alpha,CA,CN\n" + plate("{mach},-{deg},{ca},0"), -20),
    "from the apex": ("Mach,alpha,CA,CN\n" + plate("{mach},{back},-{ca},0"), 160),
    "moments": ("Mach,alpha,Cn,Cl,CA,CN,Cm\n" + plate("{mach},{deg},.1,.2,{ca},0,.3"), 20),
    "sideslip": (
        "Mach,alpha,beta,CA,CN\n" + plate("{mach},{deg},5,1,1") + plate("{mach},{deg},0,{ca},0"),
        20,
    ),
    "ragged": (
        "Mach,alpha,CA,CN\n"
        + plate("{mach},{deg},{ca},0")
        + plate("{mach},{deg},{ca},0", (5, 20), [9]),
        20,
    ),
    "one sweep": (SWEEP, 20),
    "a sweep under each Mach": (f"Mach = 5\n{SWEEP}\nMach = 30\n{SWEEP}", 20),
    "the angle at trim": ("Mach,alpha_trim_deg,CA,CN\n" + plate("{mach},{deg},{ca},0", [20]), None),
    "the angle by its key": ("Mach,CA,CN\n" + plate("{mach},{ca},0", [20]), 20),
    "the angle in passing": ("Mach,alpha,CD,CL\n" + plate("{mach},n/a,{cd},{cl}", [20]), None),
    "small letters": ("Mach,Cd,Cl,Cm\n" + plate("{mach},{cd},{cl},0.01", [20]), None),
    "Cl first": ("Mach,Cl,CD,CL\n" + plate("{mach},0.001,{cd},{cl}", [20]), None),
    "Cl beside L/D": ("Mach CD L/D Cl\n" + plate("{mach} {cd} 0.36397023 0.001", [20]), None),
    "an index": ("Mach CD CL\n" + plate("1{mach} {mach} {cd} {cl}", [20]), None),
}


@pytest.mark.parametrize("layout", PLATES)
def test_every_layout_gives_the_plates_trim(layout):
    found, _ = trim(*PLATES[layout])
    assert found.drag == pytest.approx(2 * math.cos(math.radians(20)) ** 3)
    assert found.lift / found.drag == pytest.approx(math.tan(math.radians(20)))


def test_the_whole_table_is_kept_and_is_linear_in_its_own_coefficients():
    table, _ = read_aerodynamics(Path("aero.csv"), PLATES["a sweep under each Mach"][0].encode())
    assert table.argument.tolist() == [5, 30]
    assert np.degrees(table.attack) == pytest.approx([0, 10, 20, 30])
    between = table.at(math.radians(15))
    assert np.hypot(between.drag, between.lift) == pytest.approx(table.along[0, 1:3].mean())
    assert between.lift / between.drag == pytest.approx(-math.tan(math.radians(15)))


@pytest.mark.parametrize(
    ("text", "attack_deg", "words"),
    [
        (PLATES["body axes"][0], None, "Set vehicle.attack_deg"),
        (PLATES["body axes"][0], 40, "from 0° to 30°"),
        (PLATES["the angle by its key"][0], None, "Set vehicle.attack_deg"),
        (PLATES["the angle by its key"][0], 160, "C_A is positive"),
        ("Mach,alpha,CA,CN\n" + plate("{mach},{rad},{ca},0"), 20, "(deg) or (rad)"),
        (PLATES["body axes"][0] + "5,10,1.5,0\n", 20, "line 10: the same speed and angle"),
        ("Mach,CD,Cl,Cm,Cn\n4,1.2,0,0,0\n9,1.3,0,0,0\n", None, "are moments"),
        ("MACH,cl,cd,CL\n4,0.4,1.2,0\n9,0.4,1.3,0\n", None, "columns 2 and 4"),
        ("mach,cl,cd,cl\n4,0.4,1.2,0\n9,0.4,1.3,0\n", None, "columns 2 and 4"),
        ("Mach,CD,CL\n4,1.2,0.4\n9,1.2,-0.4\n20,1.2,0.4\n", None, "line 3"),
        ("Mach,CD,CL\n1,1.2,0.4,0.1\n2,1.3,0.5,0.1\n", None, "3 names"),
    ],
    ids=range(11),
)
def test_what_is_in_doubt_is_refused_with_its_cause(text, attack_deg, words):
    assert words in refusal(trim, text, attack_deg)


def test_an_unusual_drag_gets_a_notice():
    assert "C_D of 7.5" in trim("Mach,CD,CL\n4,7.5,2\n9,7.5,2\n")[1].notices[0]
    assert not trim("Mach,CD,CL\n4,1.2,0.4\n9,1.7,0\n")[1].notices


def test_apollo_flies_alike_from_any_of_its_tables():
    def cost(path, **more):
        keys = {"vehicle": {"aerodynamics_file": path, **more}}
        return aeropass.fly("lunar-return-apollo", overrides=keys)[TOTAL]

    clean = cost(write("clean.csv", "Mach,CD,CL\n4,1.22,0.43\n30,1.30,0.38\n"))
    swept = "Mach,AoA,CD,CL\n4,10,1.32,-.33\n4,30,1.12,-.53\n30,10,1.4,-.28\n30,30,1.2,-.48\n"
    assert cost(LAYOUTS / "aero_roll_moment.csv") == clean
    assert cost(write("swept.csv", swept), attack_deg=20) == pytest.approx(clean, rel=1e-6)
    shifted, _ = trim((LAYOUTS / "tab_aero_shift.dat").read_text())
    assert (shifted.drag[-1], shifted.lift[-1]) == (1.30, 0.38)
