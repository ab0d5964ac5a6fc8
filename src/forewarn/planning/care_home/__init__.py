"""An outbreak in a care home, and what regular testing does to it."""
