"""The pages of a laboratory's lists: the worksheet, the retests and past results."""

import numpy as np
import polars as pl
from scipy import special

from forewarn.messages import Language, Message, say, say_count
from forewarn.pooled_testing.past_results import History
from forewarn.pooled_testing.retests import Retests
from forewarn.pooled_testing.worksheet import Worksheet
from forewarn.reports import figures
from forewarn.reports.pages import render_page
from forewarn.reports.pool_answer import pool_answer

_SITES_CHARTED = 25


def _columns(people: pl.DataFrame) -> dict[str, Message]:
    headings = {
        "id": say("ID"),
        "name": say("Name"),
        "surname": say("Surname"),
        "household": say("Room or household"),
        "site": say("Site"),
    }
    return {name: heading for name, heading in headings.items() if name in people.columns}


def _page(template: str, language: Language, simulated: bool, **context: object) -> bytes:
    return render_page(template, language, {"charts": {}}, as_of=None, simulated=simulated, **context)


def worksheet_headline(sheet: Worksheet) -> Message:
    return say_count(
        "Make {n} pool of up to {size}, for a roster of {people}.",
        "Make {n} pools of up to {size}, for a roster of {people}.",
        sheet.pools.height,
        size=sheet.size,
        people=sheet.people.height,
    )


def worksheet_page(sheet: Worksheet, language: Language, simulated: bool) -> bytes:
    return _page(
        "pool_worksheet.html",
        language,
        simulated,
        headline=worksheet_headline(sheet),
        sheet=sheet,
        columns=_columns(sheet.people),
        pools=sheet.people.rows_by_key("pool", named=True),
    )


def retest_headline(found: Retests) -> Message:
    if again := found.to_retest.height:
        return say_count("Test {n} person again, alone.", "Test {n} people again, each alone.", again)
    if found.having("pending").height:
        return say("Nobody needs another test so far, but some results are missing.")
    if found.having("positive").height:
        return say("Nobody needs another test, but there are positives among those tested alone.")
    return say("Every pool is negative: nobody needs another test.")


def retest_page(found: Retests, language: Language, simulated: bool) -> bytes:
    return _page(
        "pool_retest.html",
        language,
        simulated,
        headline=retest_headline(found),
        columns=_columns(found.people),
        people={status: found.having(status).to_dicts() for status in ("retest", "positive", "pending", "negative")},
        notes=found.notes,
    )


def history_headline(found: History) -> Message:
    return say(
        "Past results give a prevalence of {prevalence:.3g}% and a correlation of {correlation:.2f} within a site.",
        prevalence=100 * found.clustering.prevalence[0],
        correlation=found.clustering.correlation[0],
    )


def history_page(found: History, language: Language, simulated: bool) -> bytes:
    charts, context = pool_answer(found.plan)
    sites = found.sites.head(_SITES_CHARTED)
    positive, negative = sites["positive"].to_numpy(), (sites["tested"] - sites["positive"]).to_numpy()
    # Clopper and Pearson's bounds.
    lower = np.where(positive > 0, special.betaincinv(np.maximum(positive, 1), negative + 1, 0.025), 0)
    upper = np.where(negative > 0, special.betaincinv(positive + 1, np.maximum(negative, 1), 0.975), 1)
    shares = 100 * sites["share"].to_numpy(), 100 * lower, 100 * upper
    charts["sites"] = figures.ranked(sites["site"].to_list(), *shares, say("% positive"))
    return render_page(
        "pool_history.html",
        language,
        {"charts": charts},
        as_of=None,
        simulated=simulated,
        headline=history_headline(found),
        found=found.record(),
        more_sites=found.sites.height > sites.height,
        notes=found.notes,
        pool=context,
    )
