"""How bad it is and which way it is going: alarm index, reproduction number, doubling time and prevalence."""
