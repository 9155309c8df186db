"""The array code that all measures share."""
