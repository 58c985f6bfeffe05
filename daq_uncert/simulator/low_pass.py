"""An RC low-pass filter, with a voltmeter across its capacitor."""

import math


def low_pass_gain(frequency: float, series_ohms: float, farads: float, meter_ohms: float) -> float:
    """`series_ohms` includes the source's own.

    >>> round(low_pass_gain(1000 / math.tau, 1000, 1e-6, math.inf), 4), low_pass_gain(0, 1000, 1e-6, 1000)
    (0.7071, 0.5)
    """
    return 1 / math.hypot(1 + series_ohms / meter_ohms, math.tau * frequency * series_ohms * farads)
