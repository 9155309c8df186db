"""The array code of the edit distances."""
