"""Methods for how a series changed against its baseline, and around dated measures."""
