"""The page of the town's calibration."""

from forewarn.messages import Language, Message, say
from forewarn.reports import figures, town_parts
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page
from forewarn.reports.two_groups import WEEKLY
from forewarn.scenarios.calibrating import Calibrated


def calibration_headline(found: Calibrated) -> Message:
    if not found.frames.fits:
        return say("No reproduction number makes this town give the observed series.")
    return say(
        "The town gives the observed series with a reproduction number of {estimate:.2f} "
        "({lower95:.2f} to {upper95:.2f}).",
        **found.frames.parameters.drop("parameter").row(0, named=True),
    )


def calibration_page(found: Calibrated, language: Language, simulated: bool) -> bytes:
    return render_page(
        "calibration.html",
        language,
        {"charts": {"weeks": _weeks_chart(found), "tried": _tried_chart(found)}},
        as_of=None,
        simulated=simulated,
        headline=calibration_headline(found),
        first=found.frames.parameters.drop("parameter").row(1),
        model=found.model,
        measures={"": town_parts.measure_rows(found.model.scenario)},
        notes=found.notes,
    )


def _weeks_chart(found: Calibrated) -> Figure:
    dates, observed, low, middle, high = (column.to_numpy() for column in found.frames.weeks)
    traces = [
        *figures.band(dates, low, high, say("95% range"), 0.2),
        figures.line(dates, middle, say("Nearest simulated towns")),
        figures.dots(dates, observed, say("Observed")),
    ]
    return figures.over_time(traces, WEEKLY[found.counted])


def _tried_chart(found: Calibrated) -> Figure:
    reproduction, _, distance = found.tried.T
    trace = figures.dots(reproduction.round(3), distance.round(3), "", figures.BLUE, size=4)
    return figures.figure(
        [trace],
        figures.titled(say("Reproduction number")),
        figures.titled(say("Distance from the data"), rangemode="tozero"),
    )
