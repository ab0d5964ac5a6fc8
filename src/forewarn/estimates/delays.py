"""Delay correction: what each recent day will finally total, from cases with report dates."""

from forewarn.estimates.completeness import publication_days
from forewarn.estimates.intervals import with_intervals
from forewarn.estimates.quantiles import Nowcast
from forewarn.estimates.replay import filters_of, replay_of
from forewarn.estimates.vintages import vintages_of
from forewarn.messages import InputError, say
from forewarn.panel import Panel


def nowcast_delays(panel: Panel) -> Nowcast:
    """The labs-only estimate, without its demand for three weeks of history."""
    require_publications(panel)
    vintages = vintages_of(panel)
    return with_intervals(panel, vintages, replay_of(filters_of(panel, vintages, None), use_calls=False))


def require_publications(panel: Panel) -> None:
    """Delays show only in the difference between two publications."""
    if panel.reports is None:
        raise InputError(
            say("The cases have no report dates, so their delays cannot be learnt. Add a report_date column.")
        )
    if (found := len(publication_days(panel.reports))) < 2:
        raise InputError(
            say(
                "Different report dates in the cases up to {as_of}: {found}. Learning the delays needs at least 2. "
                "Add earlier publications, or leave out the report_date column and give the lab delay.",
                as_of=panel.as_of,
                found=found,
            )
        )
