"""Mobility from phone flows (Cancino and others). Arrays are week x district, and NaN is a week without data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forewarn.effects.baseline import Change, against_baseline, known_mean, ratio
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats

Scale = Literal["ratio", "percent", "change", "percent-change", "fall", "percent-fall"]
# What stands for no change, and for a change of 100%.
_SCALES: dict[Scale, tuple[int, int]] = {
    "ratio": (1, 1),
    "percent": (100, 100),
    "change": (0, 1),
    "percent-change": (0, 100),
    "fall": (0, -1),
    "percent-fall": (0, -100),
}


@dataclass(frozen=True, kw_only=True)
class MobilitySettings:
    """Figures that rest on fewer than `min_flow` phones are withheld.

    With `trips`, a flow within a zone is movement too, rather than phones at home. `scale` is how a ready-made index
    is written, and is worked out if not given.
    """

    min_flow: float = 10
    trips: bool = False
    scale: Scale | None = None

    def __post_init__(self) -> None:
        if not self.min_flow >= 0:
            raise InputError(say("The smallest flow to show must be 0 or more."))
        if self.scale not in (None, *_SCALES):
            raise InputError(say("There is no scale {name}. Choose from: {names}.", name=self.scale, names=[*_SCALES]))


def leaving_home(leaving: Floats, phones: Floats, baseline: Bools) -> Change:
    """Equations 5 to 9. The upper bound takes vanished phones to be like the rest, the lower to be at home."""
    usual_phones = known_mean(phones[baseline])
    upper = ratio(ratio(leaving, phones), ratio(known_mean(leaving[baseline]), usual_phones)) - 1
    lower = ratio(phones, np.maximum(phones, usual_phones)) * (upper + 1) - 1
    return Change((lower + upper) / 2, lower, upper)


def weighted_flows(flows: Floats, phones: Floats, population: Floats, baseline: Bools) -> tuple[Floats, Floats]:
    """Equation 11 summed over the districts: the people who travelled, and their change.

    A district without data in a week is left out of that week's baseline too, so that a gap is not a fall.
    """
    people = ratio(flows, phones) * population
    usual = known_mean(people[baseline])
    both = ~np.isnan(people + usual)
    total = np.where(both.any(axis=1), np.where(both, people, 0).sum(axis=1), np.nan)
    return total, ratio(total, np.where(both, usual, 0).sum(axis=1)) - 1


def too_small(flows: Floats, baseline: Bools, least: float) -> Bools:
    """Where a flow, or the baseline against which it is given, is of a few phones. Zero tells of nobody."""
    usual = known_mean(flows[baseline])
    return np.asarray(((flows > 0) & (flows < least)) | ((usual > 0) & (usual < least) & ~np.isnan(flows)))


def safe_to_sum(flows: Floats, withheld: Bools, least: float) -> Floats:
    """The flows for a total. Withheld ones count only where subtracting the others would still leave `least`."""
    exposed = np.where(withheld, flows, 0).sum(axis=1, keepdims=True) < least
    return np.where(withheld & exposed, 0, flows)


def guess_scale(index: Floats, has_baseline: bool) -> Scale | None:
    """A level is never negative, and begins near 1 or 100. Any level will do if it is to be set on a baseline."""
    known = index[~np.isnan(index)]
    if known.min() < 0:
        return "percent-change" if known.min() < -1 else "change"
    start = float(np.median(known[: index.shape[1]]))
    if 0.5 <= start <= 2:
        return "ratio"
    return "percent" if 50 <= start <= 200 else "ratio" if has_baseline else None


def index_change(index: Change, scale: Scale, baseline: Bools | None) -> Change:
    """A ready-made index as a change: on its own baseline, or on the weeks given."""
    unchanged, unit = _SCALES[scale]
    value, lower, upper = ((part - unchanged) / unit + 1 for part in (index.value, index.lower, index.upper))
    if unit < 0:
        lower, upper = upper, lower
    if baseline is None:
        return Change(value - 1, lower - 1, upper - 1)
    usual = known_mean(value[baseline])
    return Change(against_baseline(value, baseline), ratio(lower, usual) - 1, ratio(upper, usual) - 1)
