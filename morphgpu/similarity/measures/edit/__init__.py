"""Levenshtein distance, and optimal string alignment (restricted Damerau-Levenshtein) distance."""
