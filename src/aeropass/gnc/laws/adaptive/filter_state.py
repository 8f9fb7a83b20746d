"""What the Kalman filter of the adaptive law holds for each case.

The state is ln(true / modelled drag) at each knot of altitude, and then the states named below.
Errors are measured minus true.
"""

import numpy as np

from aeropass.gnc.laws.adaptive.tuning import Tuning

TRANSIENT, HORIZONTAL, GRADIENT, BIAS, ALTITUDE, ALTITUDE_RATE, SPEED = range(-7, 0)
OTHER_STATES = 7

STATED = (
    *("dead_reckoned", "accelerometer_bias_m_s2", "accelerometer_noise_m_s2", "position_noise_m"),
    *("velocity_noise_m_s", "attitude_rad", "gradient_per_m", "horizontal_wave"),
)
"""Members of `Uncertainty`."""
_SCALES = ("mu", "radius", "scale_height", "time_scale", "knot_spacing_m", "first_knot")
GIVEN = np.dtype([(name, "f8") for name in (*_SCALES, *STATED, *Tuning._fields)])
"""The same for all cases."""

ESTIMATE = np.dtype(
    [
        ("time", "f8"),  # of the last measurement; NaN before the first
        ("elapsed", "f8"),  # since the one before it
        ("reckoned", "f8"),  # the radius, by the integral of the navigated altitude rate
        ("altitude_rate", "f8"),  # this and the next as navigated
        ("speed", "f8"),
        ("place", "f8"),  # the fractional knot
        ("first_row", "i8"),  # of the covariance that is kept up to date
        ("lowest", "f8"),  # altitude so far
        ("decay_rate", "f8"),  # of the transient, in 1/s
        ("variance", "f8"),  # of the transient
        ("noise_scale_time", "f8"),  # r_t and r_h of Eq. (4)
        ("noise_scale_altitude", "f8"),
        ("drifted", "f8"),  # the sum of recent corrections, in stated standard deviations
        ("forecast_error", "f8"),  # its mean square
        ("lift_excess", "f8"),  # this over the next is the least-squares excess of L/D
        ("lift_weight", "f8"),
        ("drag_scale", "f8"),
        ("lift_scale", "f8"),
        ("drag", "f8"),
        ("lift", "f8"),
    ]
)
