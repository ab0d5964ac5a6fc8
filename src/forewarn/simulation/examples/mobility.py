"""Simulated phone flows. Schools close everywhere; then quarantines take off 15 points, with a half-life of 4 weeks."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.simulation.geography import invent_territory
from forewarn.simulation.labelled import labelled_csv

_DISTRICTS, _ZONES_EACH, _WEEKS, _FIRST = 12, 2, 22, date(2020, 3, 2)
_QUARANTINES = {1: 7, 4: 7, 6: 10, 9: 12}  # district: first week


def files(seed: int) -> dict[str, bytes]:
    rng = np.random.default_rng(seed)
    districts, _, _ = invent_territory(_DISTRICTS, 200_000, 10_000, rng)
    home = np.repeat(np.arange(_DISTRICTS), _ZONES_EACH)
    zones = pl.Series([f"Z{number + 1:02d}" for number in range(len(home))])
    distance = np.hypot(*(np.subtract.outer(axis[home], axis[home]) for axis in (districts.lat, districts.lon)))
    pull = np.exp(-distance / 0.07) * (distance < 0.22) * ~np.eye(len(home), dtype=bool)
    weeks = np.arange(_WEEKS)
    level = np.where(weeks < 2, 1, 0.68 + 0.008 * weeks)[:, None] + rng.normal(0, 0.012, (_WEEKS, _DISTRICTS))
    for district, start in _QUARANTINES.items():
        level[start : start + 8, district] -= 0.15 * 0.5 ** (np.arange(8) / 4)
    phones = np.clip(districts.population[home] / 20, 4000, None)
    tables = []
    for week in weeks.tolist():
        for days, usual in (("laboral", 0.45), ("fin de semana", 0.3)):
            leaving = usual * level[week, home] * phones
            expected = leaving[:, None] * pull / pull.sum(axis=1, keepdims=True)
            expected += np.diag((phones - leaving) * (1 if week < 2 else 0.92))
            origin, destination = np.nonzero(expected)
            counts = expected[origin, destination]
            pairs = {"Origen": zones.gather(origin), "Destino": zones.gather(destination)}
            blocks = {"Mañana": rng.poisson(counts), "Tarde": rng.poisson(0.95 * counts)}
            tables.append(
                pl.DataFrame({"Semana": _FIRST + timedelta(weeks=week), "Tipo de día": days, **pairs, **blocks})
            )
    names = pl.Series(districts.names)
    measures = [("Cierre de escuelas", "todas", date(2020, 3, 16), None)] + [
        ("Cuarentena", names[district], _FIRST + timedelta(weeks=start), _FIRST + timedelta(weeks=start + 8, days=-1))
        for district, start in _QUARANTINES.items()
    ]
    listed = {"Comuna": names, "Región": districts.regions, "Población": districts.population.astype(int)}
    return {
        "flujos.csv": labelled_csv(pl.concat(tables)),
        "flujos_zonas.csv": labelled_csv(pl.DataFrame({"Zona": zones, "Comuna": names.gather(home)})),
        "flujos_comunas.csv": labelled_csv(pl.DataFrame(listed)),
        "flujos_medidas.csv": labelled_csv(pl.DataFrame(measures, ["Medida", "Comuna", "Inicio", "Fin"], orient="row")),
    }
