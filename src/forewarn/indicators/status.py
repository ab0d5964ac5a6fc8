"""Why a day or a place has no value."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from forewarn.messages import Message, say
from forewarn.panel import Bools

Codes = NDArray[np.int8]


class Status(IntEnum):
    ASSESSED = 0
    SHORT_HISTORY = 1
    MISSING_DAYS = 2
    TOO_FEW_CASES = 3
    TOO_FEW_EARLIER_CASES = 4
    SUDDEN_JUMP = 5
    BATCHED = 6
    DAY_WITHOUT_CASES = 7
    TOTAL_FELL = 8
    EXCEEDS_POPULATION = 9
    NO_POPULATION = 10
    NO_DEATH_COUNT = 11
    TOO_FEW_DEATHS = 12
    NO_AGES = 13


REASONS: dict[int, Message] = {
    Status.SHORT_HISTORY: say("too few days of history"),
    Status.MISSING_DAYS: say("too many days without a count"),
    Status.TOO_FEW_CASES: say("too few cases"),
    Status.TOO_FEW_EARLIER_CASES: say("too few cases in the days before"),
    Status.SUDDEN_JUMP: say("a jump that looks like a backlog or imported cases"),
    Status.BATCHED: say("cases are recorded on too few days of the week"),
    Status.DAY_WITHOUT_CASES: say("a day without cases, which this model cannot take"),
    Status.TOTAL_FELL: say("the total was corrected downwards"),
    Status.EXCEEDS_POPULATION: say("more infections than people"),
    Status.NO_POPULATION: say("no population"),
    Status.NO_DEATH_COUNT: say("no count of deaths"),
    Status.TOO_FEW_DEATHS: say("too few deaths"),
    Status.NO_AGES: say("too few deaths of known age"),
}


def first_that_applies(*checks: tuple[Status, Bools]) -> Codes:
    """Each cell's status, the checks being in order of precedence."""
    return np.select([failed for _, failed in checks], [np.int8(code) for code, _ in checks], np.int8(0))
