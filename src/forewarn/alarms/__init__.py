"""Where counts are unusually high."""
