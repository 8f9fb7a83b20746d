"""The page of one heat shield."""

from typing import Any

from aeropass.arrays import ColumnSource
from aeropass.campaigns.summary import heat_shield_advice, heating_fractions
from aeropass.reporting import words
from aeropass.reporting.page import Card, Chart, Page, Section, Series, Table
from aeropass.reporting.pages.flight_page import heating_warnings
from aeropass.reporting.parts.control_charts import TIME
from aeropass.storage.findings import Findings

_ROWS = {
    "thickness_cm": "Thickness (cm)",
    "areal_mass_kg_m2": "Areal mass (kg/m²)",
    "mass_kg": "Mass (kg)",
    "recession_mm": "Surface recession (mm)",
    "char_depth_mm": "Char depth, from the original surface (mm)",
    "peak_surface_temperature_k": "Peak surface temperature (K)",
    "peak_bondline_temperature_k": "Peak bondline temperature (K)",
    "peak_bondline_time_s": "Time of that peak (s)",
    "peak_heat_flux_total_w_cm2": "Peak cold-wall heat flux (W/cm²)",
    "heat_load_total_mj_m2": "Cold-wall heat load (MJ/m²)",
}
SCOPE = (
    "This is a one-dimensional sizing at the stagnation point, applied to the whole wetted area, "
    "with no margin on the thickness. The built-in materials are open test materials."
)
_MOST_PROBES = 5


def heat_shield_page(findings: Findings) -> Page:
    found, scenario = findings.summary, findings.about["scenario"]
    shield, flight, failed = scenario["tps"], found["flight"], found["outcome"] != "within_limit"
    heated_by = shield["heating_file"] or "the nominal flight"
    heated_by = heated_by if found["case"] is None else f"case {found['case']}"
    mass = found["mass_kg"]
    fraction = (
        "" if mass is None else f"{words.percent(mass / found['vehicle_mass_kg'])} of the vehicle, "
    )
    cards = [
        Card(
            "Thickness",
            words.with_unit(found["thickness_cm"], "thickness_cm"),
            "as given" if shield["thickness_cm"] else "sized for the bondline limit",
        ),
        Card(
            "Mass",
            words.with_unit(mass, "mass_kg"),
            f"{fraction}over {shield['wetted_area_m2']:.3g} m²",
        ),
        Card(
            "Peak bondline temperature",
            "burn-through"
            if found["outcome"] == "burn_through"
            else words.with_unit(found["peak_bondline_temperature_k"], "temperature_k"),
            f"the limit is {shield['bondline_limit_k']:g} K",
            failed,
        ),
        Card("Surface recession", words.with_unit(found["recession_mm"], "recession_mm")),
    ]
    warnings = heat_shield_advice(scenario, found | {"tps_outcome": found["outcome"]})
    if flight:
        warnings += heating_warnings(heating_fractions(flight))
        if flight["outcome"] not in ("captured", "stopped"):
            warnings.insert(
                0, f"The outcome of the flight that gives the heating is: {flight['outcome']}."
            )
    rows = [[title, words.number(found[key])] for key, title in _ROWS.items()]
    note = f"{SCOPE} The energy balance closes within {abs(found['energy_balance_error']):.3%}."
    return Page(
        scenario["name"],
        words.subtitle(
            findings.about, f"heat shield of {shield['material']}", f"heating of {heated_by}"
        ),
        cards,
        warnings,
        [
            Section("Thermal response", charts=_charts(findings.tables["response"], found, shield)),
            Section("Numbers", tables=[Table("Heat shield", ["", "Value"], rows, note)]),
        ],
    )


def _charts(steps: ColumnSource, found: dict[str, Any], shield: dict[str, Any]) -> list[Chart]:
    def lines(columns: dict[str, str]) -> list[Series]:
        return [
            Series(name, steps["time_s"], steps[column], colour=k, dash=k % 4)
            for k, (column, name) in enumerate(columns.items())
        ]

    probes = [name for name in steps if name.startswith("temperature_at_")]
    probes = probes[::-1][:: max(len(probes) // _MOST_PROBES, 1)][:_MOST_PROBES][::-1]
    temperatures = {
        "surface_temperature_k": "surface",
        **{name: f"{name.split('_')[2]} mm deep" for name in probes},
        "bondline_temperature_k": "bondline",
    }
    depths = {
        "recession_mm": "surface",
        "char_depth_mm": "char front (98% charred)",
        "pyrolysis_depth_mm": "pyrolysis front (2%)",
    }
    end, limit = (
        [("end of heating", found["heating_end_s"])],
        [("limit", shield["bondline_limit_k"])],
    )
    flux = lines({"cold_wall_heat_flux_w_cm2": "heat flux"})
    return [
        Chart(
            "temperatures",
            "Temperature at depth",
            TIME,
            "Temperature (K)",
            lines(temperatures),
            end,
            limit,
        ),
        Chart(
            "fronts",
            "Recession and char",
            TIME,
            "Depth below the original surface (mm)",
            lines(depths),
            end,
        ),
        Chart("heating", "Heating", TIME, "Cold-wall heat flux (W/cm²)", flux, end),
    ]
