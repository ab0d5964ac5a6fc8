"""What visitors without an account may see of a count.

Hiding small counts is not enough, since a hidden one is a total less the others. So the others are rounded, and rates
and shares are worked out from the rounded counts.
"""

import numpy as np

from forewarn.panel import Bools, Floats


def is_small(counts: Floats, least: int | None) -> Bools:
    return np.asarray((counts != 0) & (np.abs(counts) < (least or 0)))


def protected(counts: Floats, least: int | None) -> Floats:
    """The last axis is a value, and perhaps its bounds. All are hidden if the value is small."""
    if least is None:
        return counts
    return np.where(is_small(counts[..., :1], least), np.nan, np.floor(counts / least + 0.5) * least)


def shown(ranges: Floats, least: int | None) -> list[list[float] | str]:
    """For `parts.with_range`, from place x (value, lower, upper)."""
    small = is_small(ranges[:, 0], least).tolist()
    return [
        f"< {least}" if hidden else row for hidden, row in zip(small, protected(ranges, least).tolist(), strict=True)
    ]
