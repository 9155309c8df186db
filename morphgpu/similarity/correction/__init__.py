"""Spelling correction: the nearest words of a dictionary, ranked by a noisy channel and by their counts."""
