"""Pérez's division (2013): his fitness, maximised exactly (`exact`) or by his genetic algorithm (`genetic`)."""
