"""The array code of context rules and the transducers."""
