"""The page that compares scenarios."""

from typing import Any

import numpy as np

from forewarn.messages import Language, Message, say, show
from forewarn.reports import town_parts
from forewarn.reports.pages import render_page
from forewarn.scenarios.comparing import OUTCOMES, Contrast, Ensemble


def effect_in_words(found: Ensemble, contrast: Contrast) -> Message:
    own = found.difference(contrast, "infections")
    values = {"name": contrast.name, "against": contrast.against, "n": abs(own["difference"] or 0)}
    lower, upper = own["lower95"] or 0, own["upper95"] or 0
    if upper < 0:
        return say(
            '"{name}" gives {n:,.0f} fewer infections ({least:,.0f} to {most:,.0f}) than "{against}".',
            least=-upper,
            most=-lower,
            **values,
        )
    if lower > 0:
        return say(
            '"{name}" gives {n:,.0f} more infections ({least:,.0f} to {most:,.0f}) than "{against}".',
            least=lower,
            most=upper,
            **values,
        )
    return say('"{name}" and "{against}" show no clear difference in infections.', **values)


def _best(found: Ensemble) -> Contrast:
    against_the_first = (contrast for contrast in found.contrasts if contrast.reference == 0)
    return min(against_the_first, key=lambda contrast: found.difference(contrast, "infections")["difference"] or 0)


def comparison_headline(found: Ensemble) -> Message:
    return effect_in_words(found, _best(found))


def ensemble_tables(found: Ensemble, language: Language) -> dict[str, Any]:
    """`differences` are grouped by what they are set against."""
    differences: dict[str, list[dict[str, Any]]] = {}
    for contrast in found.contrasts:
        row = {"name": contrast.name} | {outcome: found.difference(contrast, outcome) for outcome in OUTCOMES}
        differences.setdefault(show(contrast.against, language), []).append(row)
    outcomes = [
        {"name": variant.name}
        | dict(zip(OUTCOMES, np.quantile(runs.outcomes, [0.5, 0.025, 0.975], axis=0).T, strict=True))
        for variant, runs in found.shown
    ]
    return {"differences": differences, "outcomes": outcomes, "notes": found.notes, "seed": found.seed}


def comparison_page(found: Ensemble, language: Language) -> bytes:
    mapped = [(found.variants[at], found.runs[at]) for at in (0, _best(found).variant)]
    data, context = town_parts.page_parts(found.shown, mapped, language)
    whole = [variant for variant, _ in found.shown if variant.as_written]
    measures = {
        show(variant.name, language) if len(whole) > 1 else "": town_parts.measure_rows(variant.model.scenario)
        for variant in whole
    }
    headline, tables = comparison_headline(found), ensemble_tables(found, language)
    return render_page("comparison.html", language, data, headline=headline, measures=measures, **tables, **context)
