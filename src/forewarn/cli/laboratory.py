"""Flags of the pool commands that describe the laboratory."""

from dataclasses import dataclass
from typing import Annotated

from forewarn.cli.flags import flag
from forewarn.messages import mark

PoolSize = Annotated[str | None, flag("N", mark("Use this size instead of the best."))]


@dataclass
class LaboratoryFlags:
    sensitivity: Annotated[str | None, flag("S", mark("Share of infected samples found (default 1)."))] = None
    specificity: Annotated[str | None, flag("S", mark("Share of clean samples cleared (default 1)."))] = None
    max_pool_size: Annotated[str | None, flag("N", mark("The largest pool that the laboratory allows."))] = None
