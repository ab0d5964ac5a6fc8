"""Trying a measure before ordering it, from users' files to result frames."""
