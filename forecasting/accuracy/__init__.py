"""How well the forecast has done: back-tests, and published forecasts against what happened."""
