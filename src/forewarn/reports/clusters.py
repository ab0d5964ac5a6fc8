"""Clusters on a map."""

import numpy as np

from forewarn.clusters import Search
from forewarn.messages import Language
from forewarn.panel import Floats
from forewarn.reports import maps
from forewarn.reports.pages import render_page
from forewarn.tables.inputs import Inputs
from forewarn.tables.shapes import Shapes


def district_centres(inputs: Inputs, shapes: Shapes | None) -> Floats:
    centres, given = maps.ring_centres(shapes.rings if shapes else {}, len(inputs.panel.districts)), inputs.centres
    return centres if given is None else np.where(np.isnan(given), centres, given)


def cluster_pins(search: Search) -> list[maps.Pin]:
    return [
        maps.Pin("cluster", found.lat, found.lon, found.place, found.district, radius_km=found.radius_km)
        for found in search.clusters
    ]


def scan_page(inputs: Inputs, search: Search, shapes: Shapes | None, language: Language, simulated: bool) -> bytes:
    panel = inputs.panel
    rates = panel.calls[-7:].sum(axis=0) * 100_000 / panel.population
    drawn = maps.draw_map(shapes.rings if shapes else {}, district_centres(inputs, shapes), rates, cluster_pins(search))
    return render_page(
        "scan.html",
        language,
        {"charts": {}},
        as_of=panel.as_of,
        simulated=simulated,
        search=search,
        clusters=search.clusters,
        map=drawn,
        names=panel.districts,
        notes=inputs.notes + (shapes.notes if shapes else []),
    )
