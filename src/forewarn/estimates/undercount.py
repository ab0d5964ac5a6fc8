"""Symptomatic people for each confirmed case (Alvarez and Marsico)."""

import math
from typing import NamedTuple

from forewarn.messages import InputError, say
from forewarn.panel import Floats


class Measured(NamedTuple):
    value: float
    sd: float = 0.0


def undercount(
    calls_per_case: float | tuple[float, float],
    calls_per_caller: float | tuple[float, float],
    hotline_share: float | tuple[float, float],
) -> Measured:
    """Each argument is a value, or a value and its standard deviation. Their errors are taken as independent.

    `hotline_share` is the share of confirmed cases that reached the health system through the hotline.
    """
    parts = per_case, per_caller, share = [
        Measured(*given) if isinstance(given, tuple) else Measured(given)
        for given in (calls_per_case, calls_per_caller, hotline_share)
    ]
    if not all(math.isfinite(part.value) and 0 <= part.sd < math.inf for part in parts):
        raise InputError(say("Each figure must be a number, and its error must not be negative."))
    if per_case.value <= 0:
        raise InputError(say("Calls per case must be above 0, not {value}.", value=per_case.value))
    if per_caller.value < 1:
        raise InputError(say("Calls per caller must be at least 1, not {value}.", value=per_caller.value))
    if not 0 < share.value <= 1:
        raise InputError(
            say(
                "The hotline's share must be above 0 and at most 1, not {value}. For 22%, write 0.22.",
                value=share.value,
            )
        )
    factor = per_case.value / per_caller.value / share.value
    return Measured(factor, factor * math.hypot(*(part.sd / part.value for part in parts)))


def mean_calls_per_caller(calls: Floats) -> Measured:
    """From the number of calls that each caller made."""
    if len(calls) < 2:
        raise InputError(say("The calls table names fewer than two callers. Give --calls-per-caller."))
    return Measured(float(calls.mean()), float(calls.std(ddof=1) / math.sqrt(len(calls))))
