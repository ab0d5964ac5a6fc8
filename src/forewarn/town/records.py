"""The arrays that the compiled loop works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forewarn.town.layout import KINDS

Array = NDArray[Any]

STATES = ("susceptible", "exposed", "asymptomatic", "mild", "severe", "recovered", "dead")
SUSCEPTIBLE, EXPOSED, ASYMPTOMATIC, MILD, SEVERE, RECOVERED, DEAD = range(7)
# The columns of a day's tally go on from the states.
TALLIES = (*STATES, "in_hospital", "new_severe", "traced")
IN_HOSPITAL, NEW_SEVERE, TRACED = range(7, 10)
SETTINGS = (*KINDS, "home", "street", "outside", "travellers", "introduced")
HOME, STREET, OUTSIDE, TRAVELLERS, INTRODUCED = range(5, 10)

NEVER = 32_000  # as a day
NOWHERE = -1
QUANTILES = 1024  # in a table that stands for a distribution
STAFF_WEIGHT = 5  # someone who works in a shop or public building meets as many people there as this many visitors
CIRCLE_SHARE = 0.7  # of contacts at school or work, those in one's own class or team

PERSON = np.dtype(
    [
        ("home", "i4"),  # the household's first member
        ("places", "i4", 3),  # of work or study, usual shop, usual public building
        ("circle", "i4"),  # where the class or team begins among `members`
        ("circle_size", "i2"),
        ("home_size", "i2"),
        ("zone", "i2"),
        ("age", "u1"),
        ("kind", "u1"),  # of the place of work or study
    ],
    align=True,
)
PLACE = np.dtype([("first", "i4"), ("members", "i4"), ("kind", "i4")], align=True)
CASE = np.dtype(
    [
        ("key", "u8"),  # of this person's random numbers
        ("person", "i4"),
        ("source", "i4"),  # the case that caused it
        ("place", "i4"),
        ("strength", "f4"),
        ("rate", "f4"),  # contacts a day while infectious, with no measures
        ("next_contact", "f4"),  # days from becoming infectious
        ("contacts", "i4"),  # made so far
        # Days. The stages end on `over` (being infectious) and `end` (being ill).
        *((day, "i2") for day in ("infected", "infectious", "onset", "over", "severe", "end")),
        *((day, "i2") for day in ("to_test", "tested", "reported", "withdrawn", "isolated")),
        ("days_without_bed", "i2"),
        ("setting", "i1"),
        ("state", "i1"),
        ("in_bed", "?"),
    ],
    align=True,
)
RULES = np.dtype(
    [
        *((name, "f8") for name in ("through_traffic", "outside_work", "contacts", "prevalence")),
        *((name, "f8") for name in ("testing", "screening", "result_days", "isolation", "tracing")),
        *((name, "i8") for name in ("traces", "beds", "period", "introductions")),
        ("open", "u1", len(KINDS)),
    ],
    align=True,
)


class Network(NamedTuple):
    people: Array  # of PERSON
    places: Array  # of PLACE
    members: Array  # people, place by place
    zone_start: Array  # each zone's first person, and last the number of people
    crowding: Array  # by zone
    commuters: Array
    hospitals: Array


class Illness(NamedTuple):
    rates: Array  # infectious contacts a day, by setting
    own_zone: float
    # Tables of quantiles.
    latent: Array
    infectious: Array
    to_severe: Array
    stay: Array
    to_test: Array
    result: Array  # as a multiple of the mean
    strength: Array
    # By decade of age, as shares of infections.
    symptomatic: Array
    severe: Array
    fatality: Array
    presymptomatic: int
    asymptomatic_strength: float
    stay_home: float
    no_bed_risk: float


class Policy(NamedTuple):
    rules: Array  # of RULES, by day
    attendance: Array  # period x place: the share of its people who may come
    stops: Array  # the places where travellers stop
    travellers: float
    screens: bool  # on any day
    outbreak_first: int
    outbreak_people: int


class Ledger(NamedTuple):
    """What a run writes. The loop allocates nothing."""

    key: np.uint64
    infected: Array  # by person
    home_until: Array  # by person: the day after their quarantine
    cases: Array  # of CASE, in order of infection
    active: Array  # the cases that still have something to come
    wake: Array  # beside `active`: the next day on which it has
    due: Array  # the positions in `active` that wake today
    waiting: Array  # the severe, in order of need for a bed
    counts: Array  # CASES, ACTIVE, and the WAITING list's start and end
    tally: Array  # day x TALLIES


CASES, ACTIVE, WAITING_START, WAITING_END = range(4)
