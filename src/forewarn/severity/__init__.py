"""How bad it is and which way it is going: the indicators, for every district, group and the territory."""
