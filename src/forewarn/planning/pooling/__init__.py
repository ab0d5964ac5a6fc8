"""Two-stage pooled testing where infections are correlated (Basso and others)."""
