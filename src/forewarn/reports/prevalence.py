"""Prevalence in words and charts."""

import numpy as np

from forewarn.estimates.undercount import Measured
from forewarn.indicators.prevalence import Bounded, Reading
from forewarn.indicators.status import REASONS
from forewarn.messages import Language, Message, join, say, show
from forewarn.reports import figures
from forewarn.reports.figures import Figure
from forewarn.reports.pages import render_page
from forewarn.severity.infected import Infected

METHODS = {"homogeneous": say("From all deaths"), "age-and-sex": say("From deaths by age and sex")}
_CHARTED = 20
_LISTED = 200


def _bounds(bounded: Bounded, place: int) -> dict[str, float]:
    return {name: float(values[place]) for name, values in vars(bounded).items()}


def share_in_words(reading: Reading, place: int, today: bool = False) -> Message:
    if reading.status[place]:
        return REASONS[int(reading.status[place])]
    share = _bounds(reading.share_today if today else reading.share, place)
    return join("–") if np.isnan(share["value"]) else say("{value:.1%} ({lower:.1%}–{upper:.1%})", **share)


def infected_in_words(infected: Infected) -> Message:
    """The whole territory's share, with its date and its method."""
    when = (
        say("Infected by {day}", day=infected.infected_by)
        if infected.day
        else say("Infected up to two weeks before the count")
    )
    method = say("by age and sex") if infected.best is infected.found.age_and_sex else say("from all deaths")
    return say("{when}, {method}: {share}", when=when, method=method, share=share_in_words(infected.best, -1))


def two_readings(infected: Infected | None, undercount: Measured | None) -> list[Message]:
    """What deaths and the hotline each say of the whole territory's unconfirmed infections."""
    said = []
    for method, reading in infected.readings.items() if infected else ():
        if not np.isnan(reading.per_case.value[-1]):
            per_case = say(
                "{value:,.1f} ({lower:,.1f}–{upper:,.1f}) infections for each confirmed case.",
                **_bounds(reading.per_case, -1),
            )
            said.append(join(METHODS[method], per_case, separator=": "))
    if undercount:
        hotline = say(
            "From the hotline: {value:,.1f} ± {sd:,.1f} people with symptoms for each confirmed case.",
            **undercount._asdict(),
        )
        independent = say(
            "Deaths and calls are independent readings. The hotline's leaves out people without symptoms."
        )
        said += [hotline, independent] if said else [hotline]
    return said


def prevalence_charts(infected: Infected | None, undercount: Measured | None, language: Language) -> dict[str, Figure]:
    charts, readings = {}, infected.readings if infected else {}
    per_case = {
        show(METHODS[name], language): list(_bounds(one.per_case, -1).values()) for name, one in readings.items()
    }
    if undercount:
        per_case[show(say("From the hotline"), language)] = list(
            undercount.value + undercount.sd * np.array([0, -1.96, 1.96])
        )
    if per_case := {name: values for name, values in per_case.items() if not np.isnan(values[0])}:
        value, lower, upper = np.array(list(per_case.values())).clip(0).round(2).T
        charts["per-case"] = figures.ranked(list(per_case), value, lower, upper, say("Per case"), longest=32)
    if infected:
        labels = [show(label, language) for label in infected.places.labels]
        rows = [(name, one, at) for name, one in readings.items() for at in [len(labels) - 1] if not one.status[at]]
        names = [show(METHODS[name], language) for name, _, _ in rows]
        if len(labels) > 1:
            plain = infected.found.homogeneous
            top = [at for at in np.argsort(-plain.share.value, kind="stable")[:_CHARTED] if not plain.status[at]]
            rows, names = [("homogeneous", plain, at) for at in top], [labels[at] for at in top]
        if rows:
            value, lower, upper = (
                (100 * np.array([list(_bounds(one.share, at).values()) for _, one, at in rows])).round(2).T
            )
            charts["infected" if len(labels) == 1 else "most-infected"] = figures.ranked(
                names, value, lower, upper, say("% infected"), longest=32
            )
    return charts


def prevalence_page(infected: Infected, language: Language, simulated: bool) -> bytes:
    labels, districts, found = infected.places.labels, len(infected.places.districts), infected.found
    order = np.argsort(-np.nan_to_num(found.deaths[:districts]), kind="stable")[:_LISTED].tolist()
    rows = [
        (
            labels[at],
            found.deaths[at],
            [share_in_words(one, at, today) for one in infected.readings.values() for today in (False, True)],
        )
        for at in infected.places.totals_first + order
    ]
    return render_page(
        "prevalence.html",
        language,
        {"charts": prevalence_charts(infected, infected.undercount, language)},
        as_of=infected.day,
        simulated=simulated,
        headline=infected_in_words(infected),
        methods=METHODS.values(),
        readings=two_readings(infected, infected.undercount),
        rows=rows,
        left_out=max(districts - _LISTED, 0),
        notes=infected.notes,
    )
