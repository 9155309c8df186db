"""Sniffing: pure functions of a file's bytes, text or cells that return a decision and the reason for it."""
