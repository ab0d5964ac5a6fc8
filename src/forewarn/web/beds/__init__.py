"""A hospital network's beds."""
