"""Replays of past mornings, and their scores."""
