"""Clusters of calls, with the names and words that a team needs to go there."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.alarms.levels import calls_against_expected
from forewarn.alarms.scan import Cluster, ScanSettings, scan
from forewarn.estimates.silences import screen
from forewarn.messages import InputError, Message, join, say, say_count
from forewarn.panel import Floats, Panel
from forewarn.tables.inputs import Inputs
from forewarn.tables.locate import Located, Places, locate_calls


@dataclass(frozen=True)
class NamedCluster:
    place: str
    district: int | None
    districts: list[str]
    places: list[str]
    members: tuple[int, ...]
    lat: float
    lon: float
    radius_km: float
    first_day: date
    days: int
    observed: float
    expected: float
    p_value: float

    @property
    def sentence(self) -> Message:
        calls = calls_against_expected(self.observed, self.expected, self.days)
        if len(self.members) == 1:
            return say("{place}: {calls}.", place=self.place, calls=calls)
        return say("{place} and {km:,.1f} km around: {calls}.", place=self.place, km=self.radius_km, calls=calls)


@dataclass(frozen=True)
class Search:
    clusters: list[NamedCluster] = field(default_factory=list)
    placed: Message | None = None  # what was scanned; None where there was nothing to scan
    located: Located | None = None


def search_neighbourhoods(inputs: Inputs, settings: ScanSettings) -> Search:
    """Too short a history is said, and does not stop the morning."""
    located = locate_calls(inputs, settings.history_days)
    if located is None:
        return Search()
    said = [
        say(
            "{share:.0%} of the last {days} days' calls could be placed.", share=located.share, days=len(located.counts)
        )
    ]
    if located.misspelt:
        said.append(
            say_count(
                "{n} misspelt name was matched to the list of places.",
                "{n} misspelt names were matched to the list of places.",
                located.misspelt,
            )
        )
    if not located.places.names:
        return Search([], join(*said), located)
    if np.isnan(located.places.lat).all():
        said.append(
            say("Each name was tested alone. Give --places to join misspellings and neighbours, and to map them.")
        )
    try:
        clusters = _scan(located.counts, located.places, inputs.panel, settings)
    except InputError as error:
        return Search([], join(*said, error.message), located)
    return Search(clusters, join(*said, *[say("No cluster of calls stands out.")] * (not clusters)), located)


def search_districts(inputs: Inputs, settings: ScanSettings) -> Search:
    panel, centres = inputs.panel, inputs.centres
    if centres is None or np.isnan(centres).all():
        raise InputError(
            say(
                "A scan needs positions: lat and lon in the districts table, "
                "or neighbourhoods or coordinates in the calls."
            )
        )
    places = Places(list(panel.districts), centres[:, 0], centres[:, 1], np.arange(len(centres)))
    clusters = _scan(screen(panel)[0].calls, places, panel, settings)
    scanned = say("The centres of {n} districts were scanned.", n=int((~np.isnan(centres).any(axis=1)).sum()))
    return Search(clusters, join(scanned, *[say("No cluster of calls stands out.")] * (not clusters)))


def _scan(counts: Floats, places: Places, panel: Panel, settings: ScanSettings) -> list[NamedCluster]:
    lat, lon = places.lat, places.lon
    if np.isnan(lat).all():
        lat, lon, settings = np.zeros(len(lat)), np.zeros(len(lat)), replace(settings, max_places=1)
    return [_named(found, counts, places, panel) for found in scan(counts, lat, lon, settings)]


def _named(found: Cluster, counts: Floats, places: Places, panel: Panel) -> NamedCluster:
    """A cluster is called after the member with the most calls above its usual, which need not be its centre."""
    members = np.array(found.members)
    recent, earlier = np.nan_to_num(counts[-found.days :, members]), np.nan_to_num(counts[-28 : -found.days, members])
    ranked = members[np.argsort(found.days * earlier.mean(axis=0) - recent.sum(axis=0), kind="stable")]
    lat, lon = float(places.lat[found.centre]), float(places.lon[found.centre])
    districts = [int(at) for at in dict.fromkeys(places.district[ranked]) if at >= 0]
    return NamedCluster(
        place=places.names[ranked[0]] or f"{places.lat[ranked[0]]:.3f}, {places.lon[ranked[0]]:.3f}",
        district=districts[0] if districts else None,
        districts=[panel.districts[at] for at in districts],
        places=[name for name in dict.fromkeys(places.names[at] for at in ranked) if name],
        members=found.members,
        lat=lat,
        lon=lon,
        radius_km=found.radius_km,
        first_day=panel.as_of - timedelta(days=found.days - 1),
        days=found.days,
        observed=found.observed,
        expected=found.expected,
        p_value=found.p_value,
    )


def clusters_frame(clusters: list[NamedCluster]) -> pl.DataFrame:
    schema = pl.Schema(
        {"cluster": pl.Int64, "place": pl.String, "districts": pl.String, "first_day": pl.Date, "days": pl.Int64}
    ) | dict.fromkeys(("observed", "expected", "p_value", "lat", "lon", "radius_km"), pl.Float64())
    rows = [
        vars(found) | {"cluster": number, "districts": "; ".join(found.districts), "places": "; ".join(found.places)}
        for number, found in enumerate(clusters, 1)
    ]
    frame = pl.DataFrame(rows, schema={**schema, "places": pl.String})
    return frame.fill_nan(None).with_columns(pl.col("observed").cast(pl.Int64))
