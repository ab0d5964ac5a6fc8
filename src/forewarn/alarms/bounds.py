"""What every standard detector gives."""

from dataclasses import dataclass

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats


@dataclass(frozen=True)
class Bounds:
    """Period x series."""

    upper: Floats  # NaN where the method sets no bound
    alarm: Bools
    score: Floats  # higher is more unusual; NaN where the period cannot be assessed

    @property
    def assessed(self) -> Bools:
        return ~np.isnan(self.score)


def require_alpha(alpha: float) -> None:
    if not 0 < alpha < 0.5:
        raise InputError(say("Alpha is {alpha}, but must be above 0 and below 0.5. For 1%, write 0.01.", alpha=alpha))


def standardised(excess: Floats, deviation: Floats) -> Floats:
    """Without any deviation, no excess scores 0 and any excess is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((excess == 0) & (deviation == 0), 0, excess / deviation)
