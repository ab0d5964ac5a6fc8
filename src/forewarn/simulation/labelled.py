"""Small tables as a Spanish spreadsheet saves them, under a title that says they are simulated."""

from pathlib import Path

import polars as pl

SIMULATED = "DATOS SIMULADOS - SIMULATED DATA"


def is_labelled(path: Path) -> bool:
    with path.open("rb") as file:
        return SIMULATED.encode() in file.read(100)


def labelled_csv(table: pl.DataFrame) -> bytes:
    text = table.write_csv(separator=";", decimal_comma=True, date_format="%d/%m/%Y")
    return f"{SIMULATED}\n{text}".encode("utf-8-sig")
