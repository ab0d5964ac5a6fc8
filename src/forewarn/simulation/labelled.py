"""Small tables as a Spanish spreadsheet saves them, under a title that says they are simulated."""

import polars as pl

SIMULATED = "DATOS SIMULADOS - SIMULATED DATA"


def labelled_csv(table: pl.DataFrame) -> bytes:
    text = table.write_csv(separator=";", decimal_comma=True, date_format="%d/%m/%Y")
    return f"{SIMULATED}\n{text}".encode("utf-8-sig")
