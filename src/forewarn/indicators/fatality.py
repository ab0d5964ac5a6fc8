"""The share of infections that end in death, by age and sex."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Floats

Sex = Literal["female", "male"]
SEXES: tuple[Sex, ...] = ("female", "male")
AGES = 120  # anyone older is counted in the last year


@dataclass(frozen=True)
class FatalityRow:
    age_from: int
    age_to: int | None  # included; None for no upper limit
    sex: Sex | None  # None for both
    fatality: float  # a fraction, not a percentage


@dataclass(frozen=True)
class FatalityTable:
    rows: tuple[FatalityRow, ...]

    def __post_init__(self) -> None:
        for row in self.rows:
            require_band(row.age_from, row.age_to, row.sex)
            if not 0 < row.fatality <= 1:
                raise InputError(
                    say(
                        "The fatality from age {age} is {value}. It must be above 0 and at most 1: write 2% as 0.02.",
                        age=row.age_from,
                        value=row.fatality,
                    )
                )
        covered = sum((cover(row.age_from, row.age_to, row.sex) for row in self.rows), np.zeros((AGES, 2)))
        if (covered != 1).any():
            raise InputError(
                say(
                    "The fatality table must hold every age once for each sex, but not so age {age}. "
                    "Start at 0, let no bands overlap, and leave the last one without an upper age.",
                    age=int((covered != 1).any(axis=1).argmax()),
                )
            )

    def by_year(self) -> Floats:
        """Year of age x sex."""
        return np.asarray(
            np.sum([row.fatality * cover(row.age_from, row.age_to, row.sex) for row in self.rows], axis=0)
        )


def require_band(age_from: float, age_to: float | None, sex: str | None) -> None:
    ages = [age_from] if age_to is None else [age_from, age_to]
    if age_from < 0 or ages[-1] < age_from or not all(float(age).is_integer() for age in ages):
        raise InputError(say("These ages do not make a band: {ages}. Give whole years, the lower first.", ages=ages))
    if sex is not None and sex not in SEXES:
        raise InputError(say("The sex {sex} is not understood. Write female or male, or leave it empty.", sex=sex))


def cover(age_from: int, age_to: int | None, sex: str | None) -> Floats:
    """Year of age x sex: 1 inside the band."""
    inside = np.zeros((AGES, 2))
    inside[min(age_from, AGES - 1) : None if age_to is None else age_to + 1] = [sex in (None, each) for each in SEXES]
    return inside


# COVID-19 in Spain in 2020, before vaccines, as Arrar and others tabulate it: percentages by decade of age.
_SPAIN: dict[Sex, tuple[float, ...]] = {
    "female": (0.002, 0.004, 0.012, 0.02, 0.05, 0.20, 0.62, 2.68, 5.47, 10.51),
    "male": (0.002, 0.005, 0.013, 0.03, 0.09, 0.38, 1.62, 6.11, 14.21, 27.59),
}
SPAIN_2020 = FatalityTable(
    tuple(
        FatalityRow(10 * decade, None if decade == 9 else 10 * decade + 9, sex, percentage / 100)
        for sex, percentages in _SPAIN.items()
        for decade, percentage in enumerate(percentages)
    )
)
