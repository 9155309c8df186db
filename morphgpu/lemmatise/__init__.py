"""Lemmatisation: a log-linear model over edit trees, jointly with the part of speech (Müller et al. 2015)."""
