"""Writing down all that the situation room shows of a morning."""

from dataclasses import asdict, replace
from typing import get_args

import numpy as np
import polars as pl

from forewarn.estimates.quantiles import ESTIMATED_DAYS
from forewarn.indicators.doubling import DoublingSettings
from forewarn.messages import Language
from forewarn.morning import Morning
from forewarn.reports.indicators import TITLES, in_words
from forewarn.reports.morning import district_rows, headline, morning_map
from forewarn.reports.pages import as_json
from forewarn.reports.place_charts import place_series
from forewarn.reports.prevalence import infected_in_words, prevalence_charts, share_in_words, two_readings
from forewarn.severity.today import deaths_by_day
from forewarn.severity.trends import assess_doubling
from forewarn.situation import describe
from forewarn.tables.ledger import Ledger
from forewarn.tables.shapes import Shapes
from forewarn.workspace.bundles import bundle_bytes
from forewarn.workspace.digest import FILE_NAME


def digest_files(morning: Morning, shapes: Shapes | None) -> dict[str, bytes]:
    panel, rows = morning.panel, district_rows(morning)
    about = {name: getattr(panel, name) for name in ("first_day", "districts", "lab_delay", "regions", "groupings")}
    drawn = morning_map(morning, rows, shapes)
    members: dict[str, str | np.ndarray | pl.DataFrame] = {"map": str(as_json(drawn and asdict(drawn), "en"))}
    members |= _arrays(morning)
    for language in get_args(Language):
        situation = describe(morning, language)
        members[f"{language}/words"] = str(as_json(_words(morning, shapes, language), language))
        for name in ("alarms", "indicators", "prevalence", "clusters"):
            if (table := getattr(situation, name)) is not None:
                members[f"{language}/{name}"] = table
    members |= {"estimates": situation.estimates, "totals": situation.totals}
    return {FILE_NAME: bundle_bytes(about, members)}


def _arrays(morning: Morning) -> dict[str, np.ndarray]:
    panel, nowcast, severity = morning.panel, morning.nowcast, morning.severity
    counts = {"population": panel.population, "calls": panel.calls, "cases": panel.cases}
    if (deaths := _deaths(morning)) is not None:
        counts["deaths"] = deaths
    arrays: dict[str, np.ndarray] = {f"counts/{name}": values for name, values in counts.items()}
    arrays |= {f"charts/{name}": values for name, values in place_series(morning).items()}
    for window in ("daily", "weekly"):
        spreads = [getattr(part, window) for part in (nowcast.districts, nowcast.totals)]
        arrays[f"estimates/{window}"] = np.hstack([one.quantiles[..., [3, 0, 6]] for one in spreads])
    doubling = assess_doubling(severity.cases, DoublingSettings(), last_days=min(ESTIMATED_DAYS, panel.days))
    for name, assessed in (("index", severity.index), ("rt", severity.rt), ("doubling", doubling)):
        arrays |= {f"{name}/{key}": values for key, values in assessed.values.items()}
        arrays[f"{name}/status"] = assessed.status
    return arrays


def _deaths(morning: Morning) -> np.ndarray | None:
    if not (deaths := morning.inputs.deaths):
        return None
    # The morning has already said what there is to say of this table.
    quiet = replace(deaths, table=replace(deaths.table, ledger=Ledger("")))
    return deaths_by_day(replace(morning.inputs, deaths=quiet))


def _words(morning: Morning, shapes: Shapes | None, language: Language) -> dict[str, object]:
    severity, infected = morning.severity, morning.severity.infected
    places = range(len(severity.cases.places.names))
    return {
        "headline": headline(morning),
        "check": morning.check,
        "notices": [notice.message for notice in morning.notices],
        "notes": [vars(note) for note in morning.notes + (shapes.notes if shapes else [])],
        "clusters": [{"district": one.district, "sentence": one.sentence} for one in morning.search.clusters],
        **{name: [in_words(name, getattr(severity, name), at) for at in places] for name in TITLES},
        "prevalence": infected
        and {
            "headline": infected_in_words(infected),
            "readings": two_readings(infected, severity.undercount),
            "charts": prevalence_charts(infected, severity.undercount, language),
            "deaths": infected.found.deaths,
            "places": infected.places.labels,
            "shares": {
                method: [share_in_words(one, at) for at in range(len(infected.places.names))]
                for method, one in infected.readings.items()
            },
        },
    }
