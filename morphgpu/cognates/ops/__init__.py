"""The array code of alignment and cognate detection."""
