"""Jaro-Winkler similarity."""
