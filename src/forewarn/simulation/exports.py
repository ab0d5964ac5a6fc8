"""A simulated province's files, as untidy as a health department's."""

import csv
import io
import json
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np
from xlsxwriter import Workbook

from forewarn.simulation.province import Province

_SIMULATED = "DATOS SIMULADOS - SIMULATED DATA"
_VAGUE_PLACES = ("", "", "", "no sabe", "cerca de la estación", "sobre la ruta")
_PLACED_SHARE = 0.62


def export_files(province: Province, seed: int = 0) -> dict[str, bytes]:
    districts, places = province.districts, province.neighbourhoods
    rng = np.random.default_rng(seed)
    listed = [
        (name, f"{people:,.0f}".replace(",", "."), region, _comma(lat), _comma(lon), f"{6007 + 7 * at:05d}")
        for at, (name, people, region, lat, lon) in enumerate(
            zip(districts.names, districts.population, districts.regions, districts.lat, districts.lon, strict=True)
        )
    ]
    features = [
        {"type": "Feature", "properties": {"nombre": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for name, ring in zip(
            districts.names, (outline.round(4).tolist() for outline in districts.outlines), strict=True
        )
    ]
    neighbourhoods = zip(places.names, places.district, places.lat, places.lon, strict=True)
    return {
        "llamadas.csv": _spanish_csv(_calls(province, rng), "cp1252"),
        "casos.xlsx": _cases(province),
        "partidos.csv": _spanish_csv(
            [[_SIMULATED], ["Partido", "Población", "Región", "Latitud", "Longitud", "Código"], *listed], "utf-8-sig"
        ),
        "barrios.csv": _spanish_csv(
            [
                [_SIMULATED],
                ["Barrio", "Partido", "Latitud", "Longitud"],
                *((name, districts.names[at], _comma(lat), _comma(lon)) for name, at, lat, lon in neighbourhoods),
            ],
            "utf-16",
        ),
        "partidos.geojson": json.dumps(
            {"type": "FeatureCollection", "name": _SIMULATED, "features": features}
        ).encode(),
    }


def _comma(degrees: float) -> str:
    return f"{degrees:.4f}".replace(".", ",")


def _spanish_csv(rows: Iterable[Sequence[object]], encoding: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(rows)
    return text.getvalue().encode(encoding)


def _calls(province: Province, rng: np.random.Generator) -> list[Sequence[object]]:
    """A row for each call, with a title, a total, a missing date and names typed in haste."""
    days, places = np.nonzero(province.calls)
    days, places = (np.repeat(values, province.calls[days, places]) for values in (days, places))
    minutes = rng.integers(7 * 60, 23 * 60, len(days))
    rows: list[Sequence[object]] = []
    last_caller: dict[int, int] = {}
    for at in np.lexsort((minutes, days)):
        place, day = int(places[at]), province.first_day + timedelta(days=int(days[at]))
        if place not in last_caller or rng.random() > 1 / 3:
            last_caller[place] = len(rows)
        district = province.districts.names[province.neighbourhoods.district[place]]
        known = rng.random() < _PLACED_SHARE
        rows.append(
            [
                f"{day:%d/%m/%Y} {minutes[at] // 60:02d}:{minutes[at] % 60:02d}",
                _in_haste(district, rng),
                _misspelt(province.neighbourhoods.names[place], rng) if known else _VAGUE_PLACES[rng.integers(6)],
                f"SIM-{last_caller[place]:06d}",
            ]
        )
    rows.insert(len(rows) // 3, ["", *rows[0][1:]])
    header = ["FECHA Y HORA", "PARTIDO", "BARRIO", "TELÉFONO"]
    return [[f"Llamadas a la línea de salud ({_SIMULATED})"], [], header, *rows, [], ["Total", len(rows)]]


def _in_haste(name: str, rng: np.random.Generator) -> str:
    if rng.random() < 0.9:
        return name
    return unicodedata.normalize("NFD", name).encode("ascii", "ignore").decode().upper() + " "


def _misspelt(name: str, rng: np.random.Generator) -> str:
    if rng.random() < 0.85:
        return _in_haste(name, rng)
    at = int(rng.integers(1, len(name)))
    return name[:at] + name[at + 1 :]


def _cases(province: Province) -> bytes:
    content, reports = io.BytesIO(), province.reports
    with Workbook(content, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        sheet = book.add_worksheet("Casos")
        sheet.set_column(0, 3, 22)
        sheet.write(0, 0, f"Casos confirmados por laboratorio ({_SIMULATED})")
        sheet.write_row(2, 0, ["Fecha de muestra", "Fecha de informe", "Partido", "Casos"])
        for row, at in enumerate(np.lexsort((reports.day, reports.report_day)), 3):
            dates = [province.first_day + timedelta(days=int(day[at])) for day in (reports.day, reports.report_day)]
            sheet.write_row(row, 0, [*dates, province.districts.names[reports.district[at]], reports.change[at]])
        sheet.write(len(reports.day) + 4, 0, "Fuente: simulación de Forewarn")
    return content.getvalue()
