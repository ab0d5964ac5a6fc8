"""Simulated patients: past ones with their outcomes, and new ones to score."""

import polars as pl

from forewarn.simulation.labelled import labelled_csv
from forewarn.simulation.line_list import simulate_patients

_ANSWERED = {
    "diabetes": "Diabetes",
    "obesity": "Obesidad",
    "asthma": "Asma",
    "transplant": "Trasplante",
    "dyspnoea": "Disnea",
    "headache": "Cefalea",
    "icu": "UCI",
    "died": "Fallecido",
}


def files(seed: int) -> dict[str, bytes]:
    patients = simulate_patients(4020, seed).select(
        pl.format("SIM-{}", pl.int_range(1, pl.len() + 1)).alias("Folio"),
        pl.col("date").dt.strftime("%d/%m/%Y").alias("Fecha de inicio de síntomas"),
        pl.col("age").alias("Edad"),
        pl.col("sex").alias("Sexo"),
        *(pl.col(name).replace_strict({1: "Sí", 0: "No"}).alias(heading) for name, heading in _ANSWERED.items()),
    )
    return {
        "pacientes.csv": labelled_csv(patients.head(4000)),
        "nuevos.csv": labelled_csv(patients.tail(20).drop("UCI", "Fallecido")),
    }
