"""The largest inputs that are accepted: far above real use, so that a mistake is refused before it fills memory."""

ROWS = 100_000_000
COLUMNS = 20_000
DISTRICTS = 50_000
YEARS = 60
GRID_CELLS = 30_000_000  # days x districts
UNPACKED_BYTES = 8 * 2**30
SHEET_CELLS = 200_000_000
