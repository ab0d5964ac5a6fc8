"""Epidemic early warning from hotline calls and delayed laboratory results."""
