"""Delay correction: what each recent day will finally total, from cases with report dates."""

from forewarn.estimates.fused import nowcast
from forewarn.estimates.quantiles import Nowcast
from forewarn.panel import Panel


def nowcast_delays(panel: Panel) -> Nowcast:
    return nowcast(panel, use_calls=False)
