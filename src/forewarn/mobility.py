"""The public function for mobility."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from forewarn.arguments import as_groups, as_language, warn_of
from forewarn.behaviour.mobility import MobilityQuestion, movement_of
from forewarn.behaviour.periods import GivenPeriod, as_period
from forewarn.effects.mobility import MobilitySettings
from forewarn.messages import Language
from forewarn.tables.inputs import Reading
from forewarn.tables.sources import Source

__all__ = ["MobilityChange", "MobilitySettings", "mobility_change"]


@dataclass(frozen=True)
class MobilityChange:
    """The command's tables. One whose inputs were not given is None."""

    districts: pl.DataFrame
    into: pl.DataFrame | None = None
    regions: pl.DataFrame | None = None
    measures: pl.DataFrame | None = None


def mobility_change(
    table: Source,
    settings: MobilitySettings | None = None,
    *,
    baseline: GivenPeriod | None = None,
    zones: Source | None = None,
    districts: Source | None = None,
    measures: Source | None = None,
    into: Sequence[str] = (),
    reading: Reading | None = None,
    lang: Language = "en",
) -> MobilityChange:
    """Each district's weekly mobility against the baseline, from flows between zones or a ready-made index.

    `baseline` is two dates, or text like "2020-03-02..2020-03-15". `into` names the districts, zones or regions of an
    area whose inflows are wanted.
    """
    language = as_language(lang)
    question = MobilityQuestion(
        table=table,
        zones=zones,
        districts=districts,
        measures=measures,
        baseline=None if baseline is None else as_period(baseline),
        into=as_groups(into),
        reading=reading or Reading(),
    )
    found = movement_of(question, settings or MobilitySettings())
    warn_of(found.notes, language)
    return MobilityChange(**found.frames(language))
