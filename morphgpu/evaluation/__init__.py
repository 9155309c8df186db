"""Judging results: each task's usual scores against gold data, and each backend against NumPy (`selfcheck`)."""
