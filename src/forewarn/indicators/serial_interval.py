"""The days from one case to the cases that it causes."""

import numpy as np
from scipy.special import gammainc, gammainccinv

from forewarn.panel import Floats


def serial_interval(mean: float, deviation: float, neglected: float = 1e-12) -> Floats:
    """The probability of 0, 1, 2... days, up to where only `neglected` is left.

    One day plus a gamma variable, shared between the two nearest whole days (Cori and others, 2013, appendix 11).
    """
    shape, scale = ((mean - 1) / deviation) ** 2, deviation**2 / (mean - 1)
    longest = int(scale * gammainccinv(shape, neglected)) + 2
    days = np.arange(-2, longest + 1).clip(0)
    # Sharing between neighbours is the second difference of the distribution function's integral.
    integral = days * gammainc(shape, days / scale) - shape * scale * gammainc(shape + 1, days / scale)
    return np.asarray(np.diff(integral, 2).clip(0))
