"""The page of one epidemic in the town."""

from forewarn.messages import Language, Message, Note, say
from forewarn.reports import town_parts
from forewarn.reports.pages import render_page
from forewarn.scenarios.comparing import OUTCOMES, Variant, outcomes_of, stacked, summarised
from forewarn.town.epidemic import Epidemic


def town_headline(epidemic: Epidemic) -> Message:
    daily = epidemic.daily()
    return say(
        "In this simulation, {infected} of {people} people are infected in {days} days. Deaths: {deaths}.",
        infected=int(daily["infections"].sum()),
        people=epidemic.model.town.people,
        days=epidemic.model.scenario.days,
        deaths=int(daily["deaths"].sum()),
    )


def town_page(epidemic: Epidemic, seed: int, notes: list[Note], language: Language) -> bytes:
    scenario = epidemic.model.scenario
    shown = [(Variant(scenario.name or say("This epidemic"), epidemic.model), stacked([summarised(epidemic)]))]
    data, context = town_parts.page_parts(shown, shown, language)
    return render_page(
        "town.html",
        language,
        data,
        headline=town_headline(epidemic),
        outcomes=dict(zip(OUTCOMES, outcomes_of(epidemic).tolist(), strict=True)),
        measures={"": town_parts.measure_rows(scenario)},
        seed=seed,
        notes=notes,
        **context,
    )
