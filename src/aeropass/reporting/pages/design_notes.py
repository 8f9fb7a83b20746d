"""What a reader of a design must be told before trusting its figures."""

from typing import Any

from aeropass.campaigns.statistics import FEWEST_IN_TAIL
from aeropass.reporting import words
from aeropass.reporting.pages.flight_page import heating_warnings
from aeropass.reporting.parts.case_charts import ANGLE


def is_one_flight(found: dict[str, Any]) -> bool:
    evidence = (found["fresh_cases"] or {}).get("support", {})
    return bool(evidence.get("distinct_flights") == 1)


def warnings_of(found: dict[str, Any], scenario: dict[str, Any]) -> list[str]:
    warnings = [found["message"], found["corridor"]["remarks"]]
    if fresh := found["fresh_cases"]:
        warnings += [
            fresh.get("support", {}).get("remark"),
            *_of_campaign(found, fresh),
            shield_warning(found),
            *fresh.get("heat_shield_advice", []),
        ]
        warnings += heating_warnings(fresh)
        if ANGLE not in found["assumptions"]["dispersed"]:
            warnings.append(
                "The entry angle is not dispersed, so the budget holds no delivery error. Add "
                f"{ANGLE} = {{ sigma = 0.1 }}, with your own figure, under [dispersions]."
            )
    return [warning for warning in [*warnings, _of_arrival(found, scenario)] if warning]


def _of_campaign(found: dict[str, Any], fresh: dict[str, Any]) -> list[str | None]:
    runs, level = found["runs"], f"{found['percentile']:g}"
    warnings: list[str | None] = []
    if fresh["failures"] or fresh["breaks"]:
        has_criteria = fresh["failures"] > runs - fresh["capture"]["count"]
        failed = "did not meet the success criteria" if has_criteria else "were not captured"
        lost = {"failures": failed, "breaks": "were captured but broke a limit"}
        warnings.append(
            f"Of {runs:,} fresh cases at the best entry angle, "
            + ", and ".join(f"{fresh[name]:,} {fate}" for name, fate in lost.items() if fresh[name])
            + f". So there is no ΔV at percentile {level}" * (found["delta_v_m_s"] is None)
            + ". `aeropass campaign` on designed.toml shows such cases."
        )
    if (safe := found["corridor"]["aims"]) and not (
        safe["undershoot_deg"] <= found["aim_deg"] <= safe["overshoot_deg"]
    ):
        warnings.append(
            "The campaigns chose an entry angle outside those that allow for the delivery error at "
            f"percentile {level}, so more cases than that allows may miss the target or break a "
            "limit."
        )
    if fresh["error"]:
        warnings.append(f"A case ended in an error. {fresh['error']}.")
    return [*warnings, too_few(found)]


def too_few(found: dict[str, Any]) -> str | None:
    tail, runs = 1 - found["percentile"] / 100, found["runs"]
    if tail and not is_one_flight(found) and runs < (needed := round(FEWEST_IN_TAIL / tail)):
        return (
            f"Too few cases to trust percentile {found['percentile']:g}: it needs {needed:,}, and "
            f"there are {runs:,}. Raise --runs."
        )
    return None


def shield_warning(found: dict[str, Any]) -> str | None:
    fit, own = found["heat_shield_fit"], "Size it with [tps], or give budget.heat_shield_fraction."
    if "tps_thickness_cm" in found:
        is_sound = fit["in_range"] or found["delta_v_m_s"] is None
        return None if is_sound else "No heat shield of this material leaves any mass to deliver."
    if fit["fraction"] is None:
        if "heat_load_mj_m2" in found["intervals"]:
            return None
        return (
            "The heat load is not known, so neither is the heat shield's mass. Set "
            "vehicle.nose_radius_m and a heating model, or budget.heat_shield_fraction."
        )
    if fit["in_range"]:
        return None
    gives = (
        f"At {words.number(found['heat_load_mj_m2'])} MJ/m², {fit['name']} gives a heat shield of "
        f"{100 * fit['fraction']:.1f}% of the entry mass"
    )
    if fit["in_range"] is None:
        return f"{gives}. The range of heat loads that it holds for is not known. {own}"
    beyond = f"{gives}, which is beyond its range"
    if end := fit["greatest_load_mj_m2"]:
        beyond += f" (up to {words.number(end)} MJ/m²)"
        heeet = 100 * fit["fractions_by_fit"]["heeet"]
        own = f'budget.heat_shield_fit = "heeet" gives {heeet:.1f}%. {own}'
    if not 0 <= fit["fraction"] < 1:
        beyond += " and leaves nothing to deliver" if fit["fraction"] > 0 else " and counts as none"
    return f"{beyond}. {own}"


def _of_arrival(found: dict[str, Any], scenario: dict[str, Any]) -> str | None:
    arrival, inclination = found["arrival"], scenario["target"]["inclination_deg"]
    if arrival["v_infinity_km_s"] is None:
        return (
            f"The entry is below escape speed (C3 = {arrival['c3_km2_s2']:.3f} km²/s²), so it has "
            "no V∞ and no B-plane. The propulsive capture starts from an orbit of the same energy."
        )
    least = abs(arrival["declination_deg"])
    if inclination is not None and min(inclination, 180 - inclination) < least - 0.01:
        return (
            f"This arrival reaches inclinations from {least:.2f}° to {180 - least:.2f}° only. "
            f"Aerocapture pays for the turn to {inclination:g}°; the propulsive capture does not."
        )
    return None


def not_counted(found: dict[str, Any]) -> str:
    keys = found["assumptions"]
    left_out = [
        f"{what} ({key})"
        for what, key in (
            ("tanks", "propulsion.tank_fraction"),
            ("the aeroshell's structure", "budget.aeroshell_fraction"),
            ("gravity loss", "propulsion.gravity_loss_fraction"),
        )
        if not keys[key.partition(".")[2]]
    ]
    loss = keys["gravity_loss_fraction"]
    return (
        f"Specific impulse {keys['specific_impulse_s']:g} s. The propulsive capture is one burn at "
        "the target's periapsis"
        + f", with {words.percent(loss)} added for gravity loss" * bool(loss)
        + ". Neither side counts "
        + "".join(f"{item}, " for item in left_out)
        + "engines or attitude control."
    )
