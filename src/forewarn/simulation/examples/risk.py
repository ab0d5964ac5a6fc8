"""Simulated patients: past ones with their outcomes, and new ones to score."""

import polars as pl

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


def _spreadsheet(patients: pl.DataFrame, title: str) -> bytes:
    text = f"DATOS SIMULADOS: {title}\r\n" + patients.write_csv(separator=";", line_terminator="\r\n")
    return text.encode("utf-8-sig")


def files(seed: int) -> dict[str, bytes]:
    patients = simulate_patients(4020, seed).select(
        pl.format("SIM-{}", pl.int_range(1, pl.len() + 1)).alias("Folio"),
        pl.col("date").dt.strftime("%d/%m/%Y").alias("Fecha de inicio de síntomas"),
        pl.col("age").alias("Edad"),
        pl.col("sex").alias("Sexo"),
        *(pl.col(name).replace_strict({1: "Sí", 0: "No"}).alias(heading) for name, heading in _ANSWERED.items()),
    )
    return {
        "pacientes.csv": _spreadsheet(patients.head(4000), "pacientes anteriores"),
        "nuevos.csv": _spreadsheet(patients.tail(20).drop("UCI", "Fallecido"), "pacientes de hoy"),
    }
