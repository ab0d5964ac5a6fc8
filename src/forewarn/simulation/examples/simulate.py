"""A small invented town: its zones, places and scenarios, and the cases of one simulated epidemic in it."""

import json

import numpy as np
import polars as pl

from forewarn.simulation.labelled import SIMULATED, labelled_csv
from forewarn.town.layout import invented_zones

_PEOPLE = 20_000
_NAMES = ("Norte", "Puerto", "Centro", "Estación")
_TOWN = f"""\
# {SIMULATED}
start = 2020-03-02
days = 180

[town]
zones = "zonas.geojson"
places = "lugares.csv"

[disease]
reproduction = 1.8

[outbreak]
infections = 10
zone = "Puerto"
"""
_MEASURES = f"""\
# {SIMULATED}
base = "pueblo.toml"

[[measure]]
name = "Escuelas cerradas"
from = 2020-03-23
close = "school"

[[measure]]
name = "Aforo en comercios"
from = 2020-03-23
limit = ["shop", "public"]
occupancy = 0.5

[[measure]]
name = "Pruebas y rastreo"
from = 2020-03-30
testing = 0.8
result_days = 2
isolation = 0.8
tracing = 0.6
"""
_PLACES = [
    ("Escuela Imaginaria", "escuela", 900, "Norte"),
    ("Escuela Inventada", "escuela", 700, "Centro"),
    ("Frigorífico Ficticio", "fábrica", 600, "Puerto"),
    ("Mercado de Ensayo", "mercado", 80, "Centro"),
    ("Hospital Simulado", "hospital", 25, "Estación"),
]


def files(seed: int) -> dict[str, bytes]:
    zones = invented_zones(_PEOPLE)
    features = [
        {
            "type": "Feature",
            "properties": {"nombre": name, "poblacion": round(zones.population[at])},
            "geometry": {"type": "Polygon", "coordinates": [zones.rings[at][0].tolist()]},
        }
        for at, name in enumerate(_NAMES)
    ]
    outlines = {"type": "FeatureCollection", "name": SIMULATED, "features": features}
    places = pl.DataFrame(_PLACES, ["Nombre", "Tipo", "Capacidad", "Zona"], orient="row")
    return {
        "pueblo.toml": _TOWN.encode(),
        "medidas.toml": _MEASURES.encode(),
        "zonas.geojson": json.dumps(outlines).encode(),
        "lugares.csv": labelled_csv(places),
        "casos.csv": labelled_csv(_one_wave(np.random.default_rng(seed))),
    }


def _one_wave(rng: np.random.Generator) -> pl.DataFrame:
    """A plain curve, which needs no compiled town."""
    days = np.arange(140)
    expected = 90 / np.cosh((days - 68) / 19) ** 2
    return pl.DataFrame({"Fecha": np.datetime64("2020-03-02") + days, "Casos": rng.poisson(expected)})
