"""The array code of Pérez's measure."""
