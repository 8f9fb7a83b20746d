"""What the estimator holds for each case: a Kalman filter's mean and covariance, and a record.

The state is log(true / modelled drag) at each knot of altitude, and then the states named below.
Errors are measured minus true.
"""

import numpy as np

TRANSIENT, BIAS, ALTITUDE, CLIMB, SPEED = range(-5, 0)
OTHER_STATES = 5

GIVEN = np.dtype(
    [
        ("mu", "f8"),
        ("scale_height", "f8"),
        ("time_scale", "f8"),
        ("spacing", "f8"),  # of the knots
        ("first_knot", "i8"),  # counted from the ground
        ("dead_reckoned", "?"),
        # The rest are the deviations of these names in `Uncertainty`.
        ("accelerometer_bias_m_s2", "f8"),
        ("accelerometer_noise_m_s2", "f8"),
        ("position_noise_m", "f8"),
        ("velocity_noise_m_s", "f8"),
        ("attitude_rad", "f8"),
    ],
    align=True,
)
"""The same for all cases."""

BELIEF = np.dtype(
    [
        ("time", "f8"),  # of the last measurement; NaN before the first
        ("elapsed", "f8"),  # since the one before it
        ("reckoned", "f8"),  # the radius, by the integral of the navigated climb
        ("climb", "f8"),  # this and the next as navigated
        ("speed", "f8"),
        ("place", "f8"),  # the fractional knot
        ("awake", "i8"),  # the first row of the covariance that is kept up to date
        ("lowest", "f8"),  # altitude so far
        ("fading", "f8"),  # of the transient, in 1/s
        ("variance", "f8"),  # of the transient
        ("rough_in_time", "f8"),  # the share of the stated variance that comes and goes with time
        ("rough_in_height", "f8"),  # and with altitude
        ("surprise", "f8"),  # recent squared errors of the readings, over the variance expected
        ("drifted", "f8"),  # the sum of recent corrections, in stated deviations
        ("unforeseen", "f8"),  # its mean square
        ("lift_excess", "f8"),  # this over the next is the least-squares excess of L/D
        ("lift_weight", "f8"),
        ("drag_scale", "f8"),
        ("lift_scale", "f8"),
        ("drag", "f8"),
        ("lift", "f8"),
    ]
)
