"""A folder that takes in each day's files, remembers them and keeps each morning's results."""
