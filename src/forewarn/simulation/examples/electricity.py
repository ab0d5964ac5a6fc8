"""Simulated meters. From 16 March 2020 homes use 6% to 18% more, by their district's income, and shops less."""

import io
import json
from datetime import date

import numpy as np
import polars as pl

from forewarn.simulation.geography import Districts, invent_territory
from forewarn.simulation.labelled import SIMULATED, labelled_csv
from forewarn.simulation.meters import CONFINED_HOME, SHOP, USUAL_HOME, Weather, daily_use, southern_weather

_DISTRICTS, _HOMES, _SHOPS = 6, 12, 6
_SECTORS = {"Hoteles y restaurantes": 0.4, "Comercio": 0.75, "Salud": 1.02}
_FIRST, _CONFINED, _LAST = date(2019, 3, 1), date(2020, 3, 16), date(2020, 6, 30)


def files(seed: int) -> dict[str, bytes]:
    rng = np.random.default_rng(seed)
    districts, _, _ = invent_territory(_DISTRICTS, 200_000, 10_000, rng)
    weather = southern_weather(_FIRST, (_LAST - _FIRST).days + 1, rng)
    wealth = rng.permutation(np.linspace(0, 1, _DISTRICTS))
    district, rank = np.divmod(np.arange(_DISTRICTS * (_HOMES + _SHOPS)), _HOMES + _SHOPS)
    is_home, confined = rank < _HOMES, weather.days >= np.datetime64(_CONFINED)
    sectors = np.where(is_home, "Hogares", np.array(list(_SECTORS))[rank % 3])
    planted = np.where(is_home, 1.06 + 0.12 * wealth[district], np.array(list(_SECTORS.values()))[rank % 3])
    daily = daily_use(weather, is_home & (rank % 3 == 0), np.where(confined, planted[:, None], 1), rng)
    daily[1, 400:], daily[20, 200:204] = 0, np.nan  # a dead meter, and a gap
    shapes = np.where(is_home[:, None, None], np.where(confined[:, None], CONFINED_HOME, USUAL_HOME), SHOP)
    meters = pl.DataFrame(
        {
            "Medidor": np.arange(len(rank)) + 1001,
            "Comuna": np.array(districts.names)[district],
            "Tipo de cliente": np.where(is_home, "Residencial", "Comercial"),
            "Rubro": sectors,
        }
    )
    incomes = pl.DataFrame({"Comuna": districts.names, "Ingreso medio": (450 + 1500 * wealth**2).astype(int) * 1000})
    temperatures = pl.DataFrame({"Fecha": weather.days, "Temperatura": weather.temperatures.round(1)})
    return {
        "lecturas.parquet": _readings(meters, weather, daily[:, :, None] / 24 * shapes),
        "lecturas_temperaturas.csv": labelled_csv(temperatures),
        "lecturas_comunas.csv": labelled_csv(incomes),
        "lecturas_comunas.geojson": _outlines(districts),
    }


def _readings(meters: pl.DataFrame, weather: Weather, hourly: np.ndarray) -> bytes:
    hours = weather.days[0].astype("datetime64[ms]") + np.arange(24 * len(weather.days)) * np.timedelta64(1, "h")
    table = meters[np.repeat(np.arange(meters.height), len(hours))].with_columns(
        pl.Series("Fecha y hora", np.tile(hours, meters.height)),
        pl.Series("Consumo (kWh)", hourly.ravel().round(3)),
        Fuente=pl.lit(SIMULATED),
    )
    content = io.BytesIO()
    table.drop_nans("Consumo (kWh)").write_parquet(content, statistics=False)
    return content.getvalue()


def _outlines(districts: Districts) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"comuna": name},
            "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
        }
        for name, ring in zip(districts.names, districts.outlines, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "name": SIMULATED, "features": features}).encode()
