"""Make the equilibrium surface chemistry (B′) tables of a carbon ablator in each atmosphere.

Needs Cantera, which aeropass itself does not: pip install cantera; python tools/b_prime_tables.py

Edge gas and pyrolysis gas are brought to equilibrium with excess graphite, from the NASA
polynomials that Cantera ships (McBride, Gordon and Reno, NASA TM-4513).
"""

import json
from pathlib import Path

import cantera as ct
import numpy as np

OUTPUT = Path(__file__).parents[1] / "src/aeropass/physics/thermal/data/b_prime.json"
EDGE_GASES = {
    "air": {"N2": 0.79, "O2": 0.21},
    "co2": {"CO2": 0.97, "N2": 0.03},
    "titan": {"N2": 0.98, "CH4": 0.02},
    "h2-he": {"H2": 0.85, "He": 0.15},
}
PYROLYSIS_GAS = {"C": 0.206, "H": 0.679, "O": 0.115}
"""TACOT's, by mole."""
PRESSURES_PA = 10.0 ** np.arange(0, 7.5, 1.0)
BLOWN_FRACTIONS = np.linspace(0, 1, 16) ** 2
"""B′g / (1 + B′g). The square puts more of them at low blowing, where B′c changes fastest."""
REDUCED_TEMPERATURES = np.round([*np.arange(0.06, 0.79, 0.03), *np.arange(0.8, 0.9951, 0.0075)], 4)
"""The wall temperature over that at which graphite sublimes at the same pressure."""
GAS_TEMPERATURES_K = np.arange(200.0, 5001.0, 50.0)
EXCESS_GRAPHITE_KG = 1000.0
SPECIES = (
    *("C", "C2", "C3", "C4", "C5", "CH", "CH2", "CH3", "CH4", "C2H", "C2H2,acetylene", "C2H4"),
    *("C4H2", "C6H2", "C6H6", "CN", "C2N2", "HCN", "HNC", "CO", "CO2", "H", "H2", "H2O", "OH"),
    *("O", "O2", "N", "N2", "NO", "NH3", "He"),
)
SLOW_AT_A_WALL = ("CH4", "NH3")
"""Equilibrium would turn cold carbon into methane in hydrogen, which happens at no useful rate."""


def gas_of(leave_out=()):
    known = {species.name: species for species in ct.Species.list_from_file("nasa_gas.yaml")}
    names = [name for name in SPECIES if name in known and name not in leave_out]
    return ct.Solution(thermo="ideal-gas", species=[known[name] for name in names])


def atoms_in_a_kilogram(gas, moles):
    """The same elements as free atoms, in kmol."""
    everything = gas_of()
    everything.X = moles
    atoms = np.zeros(gas.n_species)
    for element in everything.element_names:
        mass = everything.elemental_mass_fraction(element)
        atoms[gas.species_index(element)] = mass / everything.atomic_weight(element)
    return atoms


def sublimation_temperature(gas, graphite, pressure):
    """Where the vapour pressures of C to C5 add up to the pressure."""
    low, high = 1500.0, 7000.0
    for _ in range(50):
        trial = (low + high) / 2
        gas.TP = graphite.TP = trial, pressure
        solid, gibbs = graphite.standard_gibbs_RT[0], gas.standard_gibbs_RT
        names = ("C", "C2", "C3", "C4", "C5")
        total = sum(np.exp(n * solid - gibbs[gas.species_index(s)]) for n, s in enumerate(names, 1))
        low, high = (trial, high) if total < 1 else (low, trial)
    return low


def wall_state(gas, graphite, atoms, temperature, pressure):
    """B′c / (1 + B′g + B′c), which is negative for deposition, and the wall gas's enthalpy."""
    for solver in ("gibbs", "vcs"):
        mixture = ct.Mixture([(gas, 1.0), (graphite, 1.0)])
        mixture.species_moles = [*atoms, EXCESS_GRAPHITE_KG / 12.011]
        mixture.T, mixture.P = temperature, pressure
        try:
            mixture.equilibrate("TP", solver=solver, max_steps=5000)
        except ct.CanteraError:
            continue
        return 1 - 1 / (mixture.phase_moles(0) * gas.mean_molecular_weight), gas.enthalpy_mass
    raise RuntimeError(f"No equilibrium at {temperature:g} K and {pressure:g} Pa")


def table_of(name, graphite, sublimation):
    gas = gas_of(SLOW_AT_A_WALL if name == "h2-he" else ())
    edge, blown = (atoms_in_a_kilogram(gas, moles) for moles in (EDGE_GASES[name], PYROLYSIS_GAS))
    states = [
        [
            [
                wall_state(gas, graphite, (1 - g) * edge + g * blown, max(x * top, 250), pressure)
                for x in REDUCED_TEMPERATURES
            ]
            for g in BLOWN_FRACTIONS
        ]
        for pressure, top in zip(PRESSURES_PA, sublimation, strict=True)
    ]
    carbon, enthalpy = np.moveaxis(states, -1, 0)
    cold = gas_of()
    cold.TPX = 298.15, ct.one_atm, EDGE_GASES[name]
    return {
        "cold_enthalpy_kj_kg": round(cold.enthalpy_mass / 1e3),
        "carbon_fraction_ppm": np.rint(1e6 * carbon).astype(int).tolist(),
        "wall_enthalpy_kj_kg": np.rint(enthalpy / 1e3).astype(int).tolist(),
    }


def pyrolysis_gas_enthalpy():
    """In equilibrium within the gas alone, at 1 atm, as TACOT defines it."""
    gas, enthalpies = gas_of(), []
    for temperature in GAS_TEMPERATURES_K:
        gas.TPX = temperature, ct.one_atm, PYROLYSIS_GAS
        gas.equilibrate("TP")
        enthalpies.append(round(gas.enthalpy_mass / 1e3))
    return enthalpies


def main():
    graphite = ct.Solution("graphite.yaml")
    sublimation = [sublimation_temperature(gas_of(), graphite, p) for p in PRESSURES_PA]
    tables = {
        "source": f"tools/b_prime_tables.py with Cantera {ct.__version__}",
        "pressures_pa": PRESSURES_PA.tolist(),
        "sublimation_k": np.round(sublimation, 1).tolist(),
        "reduced_temperatures": REDUCED_TEMPERATURES.tolist(),
        "gas_temperatures_k": GAS_TEMPERATURES_K.tolist(),
        "pyrolysis_gas_enthalpy_kj_kg": pyrolysis_gas_enthalpy(),
        "gases": {name: table_of(name, graphite, sublimation) for name in EDGE_GASES},
    }
    OUTPUT.write_text(json.dumps(tables, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
