"""The records that pass between the predictor and its compiled kernels."""

import numpy as np

from aeropass.compiled.lanes import WIDTH
from aeropass.gnc.prediction.path_loads import FLUX_GRID, PATH, SAMPLES

MOST_LEGS = 4
CONTROLS = 3
"""Beside the bank: attack, sideslip and the fraction of the drag area."""

ACTUATOR_LIMITS = np.dtype(
    [
        ("low", "f8"),
        ("high", "f8"),
        ("max_rate", "f8"),
        ("max_acceleration", "f8"),
        ("small_move", "f8"),  # less than this, from about rest, is planned as instant
    ]
)

SETTINGS = np.dtype(
    [
        ("drag_area", "f8"),
        ("lift_area", "f8"),
        ("ballistic_ratio", "f8"),
        ("bank", ACTUATOR_LIMITS),
        ("step", "f8"),  # in units of 1 / force_rate
        ("inverse_target", "f8"),  # 1 / apoapsis radius
        ("orbit_altitude", "f8"),  # where the orbit is taken; infinite for the apoapsis
        ("pole", "f8", 3),  # of the plane from which the tilt is measured
        ("node_altitude", "f8"),  # where the plane is taken if the target has a node, or else 0
        ("plans_reversal", "i8"),
        ("corrections_per_metre", "f8"),  # of the learnt density profiles; zero if there are none
        ("flux_grid", FLUX_GRID),
    ]
)

START = np.dtype(
    [
        ("position", "f8", 3),
        ("velocity", "f8", 3),
        ("bank", "f8"),
        ("rate", "f8"),
        ("controls", "f8", CONTROLS),
        ("control_rates", "f8", CONTROLS),
        ("drag_scale", "f8"),
        ("lift_scale", "f8"),
        ("jettisoned", "f8"),
        ("transient", "f8"),  # the excess of log density over the learnt profile, now
        ("fading", "f8"),  # of the transient, in 1/s
        ("gradient", "f8"),  # of log density, for each metre from here
        ("reversal_time", "f8"),  # from which bank goals are mirrored; infinite for never
        ("mirror", "f8"),  # the sum of a bank goal and its mirror image
    ]
)
"""Where a case's predictions begin."""

LEG = np.dtype([("start", "f8"), ("jettison", "f8"), ("bank", "f8"), ("controls", "f8", CONTROLS)])
START_TIME, JETTISON, BANK, FIRST_CONTROL = range(4)
"""The same fields, as rows of floats. A vehicle that only banks has none for the controls."""

ORBIT = np.dtype(
    [
        ("inverse_apoapsis", "f8"),
        ("periapsis", "f8"),
        ("cos_inclination", "f8"),
        ("cos_tilt", "f8"),
        ("cos_argument", "f8"),  # from the node on the plane of the pole
        ("normal", "f8", 3),  # of the orbit's plane, on leaving the atmosphere
        # These three are taken at the end of a planned reversal, or of the pass if that is sooner.
        ("reversal_end", "f8"),
        ("turn_rate", "f8", 3),  # of the plane about the position, with all the lift sideways
        ("turn_to_come", "f8"),  # the angle through which the normal still turns
        ("whole_turn", "f8", 3),  # the integral of that rate over the last leg
        ("cos_tilt_turned", "f8"),
        ("cos_inclination_turned", "f8"),  # when the plan's last turn was over
    ]
)
"""Where a prediction ends."""
ORBIT_FLOATS = ORBIT.itemsize // 8
INVERSE_APOAPSIS, PERIAPSIS, COS_INCLINATION, COS_TILT, COS_ARGUMENT, NORMAL = range(6)
REVERSAL_END, TURN_RATE, TURN_TO_COME, WHOLE_TURN = (NORMAL + k for k in (3, 4, 7, 8))
COS_TILT_TURNED, COS_INCLINATION_TURNED = ORBIT_FLOATS - 2, ORBIT_FLOATS - 1
"""The same fields, as columns of floats."""

GUESS, STEP_TOLERANCE, DENSITY_SCALE, EXTRA_ALTITUDE_RATE = range(4)
"""Rows of what a law asks of a search."""

_PROGRESS = np.dtype(
    [
        ("case", "f8"),
        ("clock", "f8"),
        ("corner", "f8"),  # the time at which the next leg or phase of a turn begins
        ("acceleration", "f8"),
        ("goal", "f8"),
        ("control_accelerations", "f8", CONTROLS),
        ("control_goals", "f8", CONTROLS),
        ("next_leg", "f8"),
        ("reversal_time", "f8"),
    ]
)


def _in_lanes(record: np.dtype, *repeats: int) -> np.dtype:
    """The same fields, each with a last axis that runs over the lanes."""
    return np.dtype(
        [(name, "f8", (*repeats, *record[name].shape, WIDTH)) for name in record.names or ()]
    )


LANES = np.dtype(
    [
        ("state", _in_lanes(START)),
        ("plan", _in_lanes(LEG, MOST_LEGS)),
        ("progress", _in_lanes(_PROGRESS)),
        ("orbit", _in_lanes(ORBIT)),
        ("path", _in_lanes(PATH)),
        ("samples", _in_lanes(SAMPLES)),
    ]
)
"""The predictions that are flown side by side."""
