"""Where each case enters."""

from aeropass.arrays import Floats
from aeropass.scenario.entry_state import stated_entry
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases


def entry_state(mission: Mission, cases: Cases) -> tuple[Floats, Floats]:
    """Inertial position and velocity."""
    return stated_entry(mission.model.planet, cases)
