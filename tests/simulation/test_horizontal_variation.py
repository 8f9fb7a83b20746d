"""Gradients, horizontal waves and grids, against the analytic fields that they stand for."""

import math
import warnings

import numpy as np
import pytest

import aeropass
from aeropass.scenario.mission import load_mission

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import netCDF4

RADIUS_KM = load_mission("mars-orbiter").model.planet.radius / 1e3
PLAIN = {"guidance.law": "oak1", "atmosphere.perturbation": "none", "target.inclination_deg": None}
ALTITUDES = np.arange(0.0, 201.0, 5.0)


def field(latitude, longitude, altitude):
    """Smooth over the poles, because it is a function of the Cartesian direction."""
    north, east = np.radians(latitude), np.radians(longitude)
    x, y, z = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return 0.02 * np.exp(-altitude / 8.5 + 0.3 * x - 0.2 * y + 0.25 * z * altitude / 100)


def long_table(latitudes, longitudes, density=field):
    points = [axis.ravel() for axis in np.meshgrid(latitudes, longitudes, ALTITUDES, indexing="ij")]
    names = ("latitude_deg", "longitude_deg", "altitude_km")
    return dict(zip(names, points, strict=True)) | {"density_kg_m3": density(*points)}


def write_netcdf(path, latitudes, longitudes, vertical=("zstd", "m"), times=(0.0,)):
    """As the Ames model's tools write it, with the ground masked out in one column."""
    axes = {"time": times, vertical[0]: 1e3 * ALTITUDES, "lat": latitudes, "lon": longitudes}
    with netCDF4.Dataset(path, "w") as file:
        for (name, values), unit in zip(
            axes.items(), ("days", vertical[1], "degrees_N", "degrees_E"), strict=True
        ):
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "f8", name)
            variable[:], variable.units = values, unit
        time, altitude, north, east = np.meshgrid(*axes.values(), indexing="ij")
        density = np.ma.array(field(north, east, altitude / 1e3) * (1 + time))
        density[:, :2, 0, 0] = np.ma.masked
        rho = file.createVariable("rho", "f8", tuple(axes), fill_value=1e20)
        rho[:], rho.units = density, "kg/m^3"


def in_pass(flight):
    steps = flight.tables["trajectory"]
    return {name: values[steps["time_s"] < flight["exit_time_s"]] for name, values in steps.items()}


def along_heading_km(steps):
    """By spherical trigonometry, from the latitudes and longitudes of the trajectory."""
    north, east = np.radians([steps["latitude_deg"], steps["longitude_deg"]])
    turn = east - east[0]
    up = np.sin(north[0]) * np.sin(north) + np.cos(north[0]) * np.cos(north) * np.cos(turn)
    northwards = np.cos(north[0]) * np.sin(north) - np.sin(north[0]) * np.cos(north) * np.cos(turn)
    heading = math.radians(steps["heading_deg"][0])
    ahead = math.cos(heading) * northwards + math.sin(heading) * np.cos(north) * np.sin(turn)
    return RADIUS_KM * np.unwrap(np.arctan2(ahead, up))


def test_a_gradient_and_a_wave_follow_the_ground_distance():
    atmosphere = {
        "gradient_pct_per_1000km": 20,
        "horizontal_wave_pct": 7,
        "horizontal_wave_length_km": 200,
        "horizontal_wave_phase_deg": 30,
    }
    overrides = PLAIN | {"atmosphere": atmosphere, "entry.heading_deg": 55}
    steps = in_pass(aeropass.fly("mars-orbiter", overrides=overrides))
    distance = along_heading_km(steps)
    wave = 1 + 0.07 * np.sin(2 * np.pi * distance / 200 + math.radians(30))
    ratio = steps["density_kg_m3"] / steps["nominal_density_kg_m3"]
    assert distance[-1] > 2000
    assert ratio == pytest.approx(np.exp(0.2 * distance / 1000) * wave, rel=2e-3)


def test_guidance_is_given_only_the_standard_deviations():
    overrides = {
        "dispersions.atmosphere.gradient_pct_per_1000km": {"sigma": 10},
        "atmosphere": {"horizontal_wave_pct": 8, "horizontal_wave_length_km": 400},
    }
    mission = load_mission("mars-orbiter", overrides)
    stated = mission.onboard(1).uncertainty
    assert stated.gradient_per_m == pytest.approx(1e-7)
    assert stated.horizontal_wave == pytest.approx(0.08 / math.sqrt(2))
    assert np.ptp(mission.cases(1, np.arange(50))["atmosphere.horizontal_wave_phase_deg"]) > 300
    with pytest.raises(aeropass.InputError, match="horizontal_wave_length_km"):
        load_mission("mars-orbiter", {"atmosphere.horizontal_wave_pct": 8})


@pytest.mark.parametrize(
    ("entry", "latitudes", "longitudes"),
    [
        ((10, 160, 80), np.arange(90, -91, -5.0), np.arange(-180, 181, 5.0)),
        ((-20, 345, 100), np.arange(-87.5, 90, 5), np.arange(2.5, 360, 5)),
        ((70, 40, 0), np.arange(-87.5, 90, 5), np.append(np.arange(0, 90, 3), range(90, 360, 6))),
        ((0, 165, 90), np.arange(-20, 21, 4.0), np.append(range(150, 180, 5), range(-180, -90, 5))),
    ],
)
def test_an_analytic_field_is_recovered(entry, latitudes, longitudes, caplog):
    place = dict(zip(("latitude_deg", "longitude_deg", "heading_deg"), entry, strict=True))
    overrides = PLAIN | {"atmosphere.grid_file": long_table(latitudes, longitudes), "entry": place}
    steps = in_pass(aeropass.fly("mars-orbiter", overrides=overrides))
    truth = field(steps["latitude_deg"], steps["longitude_deg"], steps["altitude_km"])
    assert steps["density_kg_m3"] == pytest.approx(truth, rel=2e-3)
    assert "left the region" not in caplog.text


def test_leaving_a_regional_grid_is_reported(caplog):
    region = long_table([-10, 0, 10], [-5, 5, 15])
    aeropass.fly("mars-orbiter", overrides=PLAIN | {"atmosphere.grid_file": region})
    assert "left the region" in caplog.text


def test_a_uniform_grid_with_winds_gives_the_result_of_the_profile():
    grid = long_table([-60, 0, 60], [0, 120, 240], lambda _, __, altitude: field(0, 0, altitude))
    grid |= {"east_wind_m_s": 80 + grid["altitude_km"], "north_wind_m_s": -grid["altitude_km"]}
    profile = {name: values[: len(ALTITUDES)] for name, values in list(grid.items())[2:]}
    one, other = (
        aeropass.fly("mars-orbiter", overrides=PLAIN | given)
        for given in ({"atmosphere.grid_file": grid}, {"atmosphere.file": profile})
    )
    assert one["delta_v_total_m_s"] == pytest.approx(other["delta_v_total_m_s"], rel=1e-9)


def test_the_wind_of_a_grid_is_that_of_the_place():
    grid = long_table([-90, 0, 90], np.arange(0, 360, 10))
    grid["east_wind_m_s"] = 200 * np.sin(np.radians(grid["longitude_deg"]))
    steps = in_pass(aeropass.fly("mars-orbiter", overrides=PLAIN | {"atmosphere.grid_file": grid}))
    airspeed = np.sqrt(2e3 * steps["dynamic_pressure_kpa"] / steps["density_kg_m3"])
    speed, wind = 1e3 * steps["speed_km_s"], 200 * np.sin(np.radians(steps["longitude_deg"]))
    path, heading = np.radians([steps["flight_path_angle_deg"], steps["heading_deg"]])
    expected = np.sqrt(speed**2 - 2 * speed * np.cos(path) * np.sin(heading) * wind + wind**2)
    assert airspeed == pytest.approx(expected, abs=1.0)


def test_netcdf_and_csv_agree_and_travel_with_the_result(tmp_path):
    axes = np.arange(-85, 90, 10.0), np.arange(0, 360, 20.0)
    write_netcdf("field.nc", *axes, times=(1.0, 0.0))
    with pytest.raises(aeropass.InputError, match=r"grid_time to one of them: 0, 1"):
        load_mission("mars-orbiter", {"atmosphere.grid_file": "field.nc"})
    netcdf = PLAIN | {"atmosphere": {"grid_file": "field.nc", "grid_time": 0}}
    first = aeropass.campaign("mars-orbiter", runs=6, overrides=netcdf, workers=2, out="run")
    table = PLAIN | {"atmosphere.grid_file": long_table(*axes)}
    second = aeropass.campaign("mars-orbiter", runs=6, overrides=table, workers=1)
    assert first.tables["cases"]["delta_v_total_m_s"] == pytest.approx(
        second.tables["cases"]["delta_v_total_m_s"], rel=1e-6
    )
    (tmp_path / "field.nc").unlink()
    again = aeropass.fly("run", case=3, seed=first.summary["seed"])
    assert again["delta_v_total_m_s"] == first.tables["cases"]["delta_v_total_m_s"][3]
    assert "density_map" in again.figures()


@pytest.mark.parametrize("vertical", [("pstd", "Pa"), ("pfull", "mb"), ("lev", "1")])
def test_pressure_levels_are_refused(vertical):
    write_netcdf("levels.nc", [-45, 45], [0, 180], vertical)
    with pytest.raises(aeropass.InputError, match="Interpolate it to geometric altitudes"):
        load_mission("mars-orbiter", {"atmosphere.grid_file": "levels.nc"})


def test_units_signs_and_fill_values_are_applied():
    clean = long_table([-45, 0, 45], [0, 90, 180, 270])
    other = {
        "Lat (rad)": np.radians(clean["latitude_deg"]),
        "West longitude (deg)": -clean["longitude_deg"],
        "z (m)": 1e3 * clean["altitude_km"],
        "rho (g/cm^3)": np.where(np.arange(492) == 0, -999, clean["density_kg_m3"] / 1e3),
    }
    one, two = (load_mission("mars-orbiter", {"atmosphere.grid_file": t}) for t in (clean, other))
    assert two.grid.values == pytest.approx(one.grid.values, abs=0.01)


@pytest.mark.parametrize("law", ["oak1", "fnpag", "predguid", "adaptive"])
@pytest.mark.parametrize("offset", [-1, 1])
def test_a_target_node_is_reached_where_lift_can_turn_it(law, offset):
    apex = {"entry": {"latitude_deg": 47, "heading_deg": 70}, "guidance.law": law}
    free = aeropass.fly("mars-orbiter", overrides=apex | {"target.inclination_deg": None})
    steps = free.tables["trajectory"]

    def normal(steps, row):
        state = [
            steps[name][row] for name in ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
        ]
        return np.cross(state[:3], state[3:]) / np.linalg.norm(np.cross(state[:3], state[3:]))

    x, y, z = normal(steps, 0)
    node, tilt = math.atan2(x, -y) + math.radians(offset), math.acos(z)
    target = {"raan_deg": math.degrees(node), "inclination_deg": math.degrees(tilt)}
    flight = aeropass.fly("mars-orbiter", overrides=apex | {"target": target})
    steps = flight.tables["trajectory"]
    reached = normal(steps, np.argmin(np.abs(steps["time_s"] - flight["exit_time_s"])))
    wanted = [math.sin(tilt) * math.sin(node), -math.sin(tilt) * math.cos(node), math.cos(tilt)]
    assert flight["wedge_angle_deg"] == pytest.approx(np.degrees(np.arccos(reached @ wanted)))
    assert flight["raan_deg"] == pytest.approx(
        np.degrees(np.arctan2(reached[0], -reached[1])) % 360
    )
    assert flight["wedge_angle_deg"] < 0.3
    burns = ("periapsis_raise", "apoapsis_correction", "plane_change")
    total = sum(flight[f"delta_v_{burn}_m_s"] for burn in burns)
    assert total == pytest.approx(flight["delta_v_total_m_s"])
