"""An SEIR epidemic in a cautious majority and a mobile minority (Etchenique, in Arrar and others, section 2.6)."""

import math
from dataclasses import dataclass

import numpy as np

from forewarn.indicators.compartments import Course, Disease, State, simulate
from forewarn.messages import InputError, say
from forewarn.panel import Floats


@dataclass(frozen=True, kw_only=True)
class GroupDisease:
    """What both groups share, and how their infections come to be counted."""

    latent_days: float = 2.5
    infectious_days: float = 2.5
    fatality: float = 0.01  # deaths per infection
    infections_per_case: float = 10.0
    days_to_death: float = 18.0  # on average, from becoming infectious
    days_to_case: float = 5.0

    def __post_init__(self) -> None:
        _ = self.disease  # checks the two periods
        if not 0 < self.fatality < 1:
            raise InputError(say("The fatality must be between 0 and 1: write 1% as 0.01."))
        if not 1 <= self.infections_per_case < math.inf:
            raise InputError(say("Infections per confirmed case must be 1 or more."))
        if not (1 <= self.days_to_death <= 60 and 1 <= self.days_to_case <= 60):
            raise InputError(say("The days to a death or to a case must be from 1 to 60."))

    @property
    def disease(self) -> Disease:
        return Disease(latent_days=self.latent_days, infectious_days=self.infectious_days)

    def counted(self, onsets: Floats, deaths: bool) -> Floats:
        """From people becoming infectious, day x anything, to the deaths or cases expected."""
        mean, share = (
            (self.days_to_death, self.fatality) if deaths else (self.days_to_case, 1 / self.infections_per_case)
        )
        delay = np.arange(math.ceil(4 * mean) + 1)
        chance = delay**4 * np.exp(-5 * delay / mean)  # a gamma of shape 5
        lag = np.subtract.outer(*[np.arange(len(onsets))] * 2)
        weights = np.append(chance / chance.sum(), 0)[np.where((lag >= 0) & (lag < len(delay)), lag, -1)]
        return np.asarray(share * weights @ onsets)


@dataclass(frozen=True, kw_only=True)
class TwoGroups:
    """The first four are the people that one case infects while all are susceptible. Defaults: the paper's Spain."""

    r_cautious: float = 0.67  # in its own group
    r_mobile: float = 3.57
    to_cautious: float = 0.32  # cautious people, by a mobile case
    to_mobile: float = 0.0
    mobile_share: float = 0.0253
    first_mobile: float = 10.0  # infectious people on day 0
    first_cautious: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 <= value <= 20 for value in (self.r_cautious, self.r_mobile, self.to_cautious, self.to_mobile)):
            raise InputError(say("Reproduction numbers, within and between the groups, must be from 0 to 20."))
        if not 0 < self.mobile_share < 1:
            raise InputError(say("The mobile share must be between 0 and 1: write 2.5% as 0.025."))
        if not (0 <= self.first_mobile < math.inf and 0 <= self.first_cautious < math.inf):
            raise InputError(say("The first cases must be 0 or more."))


def begun(disease: Disease, shares: Floats, infectious: Floats) -> State:
    """Both are group x anything. The exposed are as many as would keep the infectious level."""
    exposed = infectious * disease.latent_days / disease.infectious_days
    scale = shares / np.maximum(exposed + infectious, shares)
    return State((shares - (exposed + infectious) * scale).clip(0), exposed * scale, infectious * scale)


def rates_of(disease: Disease, shares: Floats, reproduction: Floats) -> Floats:
    """`reproduction` is group infected x group infecting x anything."""
    return reproduction / (shares[:, None] * disease.infectious_days)


def simulate_groups(groups: TwoGroups, disease: GroupDisease, people: float, days: int) -> Course:
    """Day x group, the cautious first, in shares of all the people."""
    shares = np.array([1 - groups.mobile_share, groups.mobile_share])
    first = np.array([groups.first_cautious, groups.first_mobile]) / people
    if (first > shares).any():
        raise InputError(say("A group has more first cases than people. Give more --people, or fewer first cases."))
    matrix = np.array([[groups.r_cautious, groups.to_cautious], [groups.to_mobile, groups.r_mobile]])
    # Fast epidemics are run in shorter days, since the solver's step does not follow transmission.
    parts = max(math.ceil(matrix.sum(axis=1).max() / 5), 1)
    start = begun(disease.disease, shares, first)
    rates = np.broadcast_to(rates_of(disease.disease, shares, matrix), (days * parts, 2, 2))
    fine = simulate(disease.disease, start, rates, np.full(days * parts, 1 / parts))
    return Course(fine.onsets.reshape(days, parts, 2).sum(axis=1), fine.susceptible[parts - 1 :: parts], fine.end)
