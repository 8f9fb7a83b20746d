"""The files of a heat shield: a material, and a history of heating."""

import re
import tomllib
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, ValidationError

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.keys import Section
from aeropass.physics.thermal.finite_volumes import MOST_REACTIONS
from aeropass.physics.thermal.heating import W_CM2
from aeropass.physics.thermal.materials import Material
from aeropass.readers.reading import Column, Reading
from aeropass.readers.text import units
from aeropass.readers.text.decoding import TYPOGRAPHY, decode
from aeropass.readers.text.quantities import candidates
from aeropass.readers.text.tables import Quantity, Table, ascending_rows

_Positive = Annotated[float, Field(gt=0, le=1e30)]
_Emissivity = Annotated[float, Field(gt=0, le=1)]


class _Reaction(Section):
    mass_lost_kg_m3: _Positive
    rate_per_s: _Positive
    activation_temperature_k: _Positive
    onset_k: float = Field(0.0, ge=0)
    order: float = Field(3.0, ge=1, le=10)


class _MaterialFile(Section):
    name: str
    credit: str = ""
    max_heat_flux_w_cm2: _Positive
    virgin_density_kg_m3: _Positive
    virgin_emissivity: _Emissivity
    char_emissivity: _Emissivity
    virgin_formation_enthalpy_j_kg: float = Field(0.0, ge=-1e8, le=1e8)
    properties: list[Annotated[list[_Positive], Field(min_length=5, max_length=5)]] = Field(
        min_length=1
    )
    reactions: list[_Reaction] = Field(default_factory=list, max_length=MOST_REACTIONS)


def read_material(path: Path, content: bytes) -> Material:
    form = "The manual's page on sizing a heat shield shows the form of a material file."
    try:
        keys = _MaterialFile.model_validate(
            tomllib.loads(decode(content, path).translate(TYPOGRAPHY))
        )
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(f"entry {p + 1}" if isinstance(p, int) else p for p in first["loc"])
        raise InputError(f"{path}: {where}: {first['msg'].lower()}. {form}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. {form}") from None
    properties = np.array(sorted(keys.properties))
    if (np.diff(properties[:, 0]) == 0).any():
        raise InputError(f"{path}: properties has two rows for one temperature. Keep one.")
    reactions = np.array([[*each.model_dump().values()] for each in keys.reactions]).reshape(-1, 5)
    material = Material(
        keys.name,
        keys.credit,
        keys.max_heat_flux_w_cm2 * W_CM2,
        keys.virgin_density_kg_m3,
        keys.virgin_emissivity,
        keys.char_emissivity,
        keys.virgin_formation_enthalpy_j_kg,
        properties,
        reactions,
    )
    if material.char_density <= 0:
        raise InputError(f"{path}: the reactions lose all of virgin_density_kg_m3. Correct them.")
    return material


_HEATING_COLUMNS = {
    "time_s": (Quantity("(?:elapsed)?time|t", units.TIMES), 1e9),
    "heat_transfer_coefficient_kg_m2_s": (
        Quantity(
            "(?:heattransfer|film|transfer)coeff(?:icient)?|(?:rhoeue|rhou)?ch|c0",
            units.MASS_FLUXES,
        ),
        1e6,
    ),
    "recovery_enthalpy_mj_kg": (
        Quantity("recoveryenthalpy|hr|hrec(?:overy)?", units.SPECIFIC_ENERGIES),
        1e12,
    ),
    "pressure_kpa": (Quantity("(?:wall|surface|stagnation)?pressure|pw?", units.PRESSURES), 1e12),
    "radiative_flux_w_cm2": (
        Quantity("radiative(?:heat)?(?:flux|heating)|radiation|qrad", units.HEAT_FLUXES),
        1e14,
    ),
}
"""In the order of a history's columns, each with a bound in SI that no real value comes near."""


def read_heating(path: Path, content: bytes) -> tuple[Floats, Reading]:
    table = Table(path, content, lambda t: any(q.match(t)[0] for q, _ in _HEATING_COLUMNS.values()))
    reading, columns, factors = Reading(path.name), [], []
    for name, (quantity, _) in _HEATING_COLUMNS.items():
        found = [pair for group in candidates(table.header, [quantity]) for pair in group.items()]
        if not found and name.startswith("radiative"):
            continue
        if len(found) != 1 or not (factor := found[0][1]):
            raise InputError(
                f"{path} needs one column such as {name}, with its unit. It has: "
                f"{', '.join(table.header)[:300] or 'no header'}."
            )
        columns.append(found[0][0])
        factors.append(factor)
        unit = units.unit_name(quantity.units, factor)
        reading.add(
            Column(
                table.header[columns[-1]],
                re.sub("_(s|kg|mj|kpa|w)(_.*)?$", "", name).replace("_", " "),
                unit,
            )
        )
    for title in (title for at, title in enumerate(table.header) if at not in columns and title):
        reading.add(Column(title, "", unused="not a quantity of a heating history"))
        reading.notice(f"the column '{title}' is not used.")
    values, lines = table.read(columns, None)
    if (np.diff(values[0]) < 0).any():
        rows = ascending_rows(table, values, lines, "time")
        values, lines = [column[rows] for column in values], lines[rows]
    history = np.zeros((len(lines), len(_HEATING_COLUMNS)))
    history[:, : len(columns)] = np.column_stack(values) * factors
    for at, (name, (_, most)) in enumerate(_HEATING_COLUMNS.items()):
        least = -most if name.startswith(("time", "recovery")) else 0
        for row in np.flatnonzero((history[:, at] < least) | (history[:, at] > most))[:1]:
            fault = "cannot be negative" if least == 0 > history[row, at] else "is impossibly large"
            raise table.error(int(lines[row]), f"{table.title(columns[at])} {fault}. Correct it.")
    if history[-1, 0] == history[0, 0]:
        raise InputError(f"{path}: every row has the same time. Add others.")
    reading.extent = f"{len(lines):,} rows, from {history[0, 0]:g} to {history[-1, 0]:g} s"
    return history, reading
