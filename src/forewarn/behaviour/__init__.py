"""Mobility and electricity use for named places, from tables."""
