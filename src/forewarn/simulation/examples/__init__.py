"""Simulated files for trying a command. Each module has `files(seed)`, which gives their names and contents."""
