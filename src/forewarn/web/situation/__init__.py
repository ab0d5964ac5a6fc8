"""The mornings, their alarms, and the files that feed them."""
