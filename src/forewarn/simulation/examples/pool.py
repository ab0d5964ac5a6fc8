"""A simulated care home's roster, its pools' results, and past rounds of tests at simulated homes."""

from datetime import date, timedelta

import numpy as np

from forewarn.simulation.labelled import SIMULATED


def _spreadsheet(title: str, header: str, rows: list[str]) -> bytes:
    return "\r\n".join([f"{SIMULATED}: {title}", header, *rows, ""]).encode("utf-8-sig")


def files(seed: int) -> dict[str, bytes]:
    rng = np.random.default_rng(seed)
    rooms = np.repeat(101 + np.arange(12), [2, 3, 2, 4, 1, 2, 3, 2, 2, 4, 1, 2])
    places = [*map(str, rooms), *["Turno día"] * 6, *["Turno noche"] * 6]
    roster = [f"M{number:03d};Persona simulada {number};{place}" for number, place in enumerate(places, 1)]
    positive = rng.integers(1, 6)
    results = [f"{pool};{'Detectable' if pool == positive else 'No detectable'}" for pool in range(1, 6)]
    past = [
        f"Residencia simulada {home};{date(2020, 6, 15) + timedelta(14 * visit):%d/%m/%Y};{size};"
        f"{rng.binomial(size, rng.beta(0.12, 3.88))}"  # prevalence 0.03, correlation 0.2
        for home, size in enumerate(rng.integers(25, 80, 20), 1)
        for visit in range(4)
    ]
    return {
        "nomina.csv": _spreadsheet("residentes y personal", "Muestra;Nombre;Habitación", roster),
        "resultados.csv": _spreadsheet("resultados de los grupos de 8", "Grupo;Resultado", results),
        "rondas.csv": _spreadsheet("rondas anteriores", "Establecimiento;Fecha;Analizados;Positivos", past),
    }
