"""A scenario that was saved on Windows."""

import pytest
from air_files import rows
from support import refusal, write

from aeropass.scenario.layers import parse_value
from aeropass.scenario.mission import load_mission

ATMOSPHERE = "z_km,rho_kg_m3\n" + rows("{h:g},{rho:g}")


@pytest.mark.parametrize(
    "written",
    [
        r'"data\air\table.csv"',
        r'"data\\air\\table.csv"',
        r"'data\air\table.csv'",
        r'".\Data\AIR\Table.CSV"',
        r'["..\users\data\air\*.csv"]  # from C:\users',
        r'"new\table.csv"',
    ],
)
def test_backslashes_find_the_file(written):
    for folder in ("data/air", "new"):
        write(f"users/{folder}/table.csv", ATMOSPHERE)
    write("users/bases/mars.toml", 'base = "mars-orbiter"\ndescription = "a \\"b\\"\\tc"')
    text = f"base = 'bases\\mars'\r\n[atmosphere]\r\nfile = {written}\r\n"
    mission = load_mission(write("users/mine.toml", text))
    assert len(mission.model.profile.altitude) == 14


def test_a_flag_may_have_backslashes_too():
    write("data/table.csv", ATMOSPHERE)
    for text in (r"data\table.csv", r'"data\table.csv"', r'[".\data\table.csv"]'):
        assert load_mission("mars-orbiter", {"atmosphere.file": parse_value(text)}).digests


def test_a_drive_that_is_not_here_is_named():
    text = 'base = "mars-orbiter"\natmosphere.file = "Q:\\Users\\me\\air.csv"'
    assert "Q:" in refusal(load_mission, write("mine.toml", text))
